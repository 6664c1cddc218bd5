//! The groups of nodes that will be contracted, and the rules on which may merge.

use crate::graph::NodeId;
use crate::partition::{BlockId, FREE, Problem};
use crate::support::parallel::{self, ITEMS_PER_TASK};
use std::ops::Range;

/// A node's weights as one small number, in which an average node of the level has [`AVERAGE`].
pub type Size = u32;
const AVERAGE: Size = 64;
const LARGEST: Size = Size::MAX / 4;

/// Each group is named after the node that began it.
pub struct Groups<'a> {
    group_of: Vec<NodeId>,
    sizes: Vec<Size>,
    /// Each node's own size; empty if all are average.
    node_sizes: Vec<Size>,
    /// A group is fixed wherever one of its nodes is. Empty if no node is fixed.
    pins: Vec<BlockId>,
    rules: Rules<'a>,
}

#[derive(Clone, Copy)]
struct Rules<'a> {
    problem: Problem<'a>,
    regions: &'a [u32],
    max_size: Size,
}

/// The groups of a range of nodes, which one task may change while others change theirs.
pub struct View<'a> {
    pub first: NodeId,
    pub group_of: &'a mut [NodeId],
    pub sizes: &'a mut [Size],
    node_sizes: &'a [Size],
    pins: &'a mut [BlockId],
    rules: Rules<'a>,
}

impl<'a> Groups<'a> {
    pub fn singletons(problem: Problem<'a>, regions: &'a [u32], max_share: f64) -> Self {
        let Problem { graph, limits, .. } = problem;
        let total = limits.total_target();
        let whole = graph.n() as f64 * f64::from(AVERAGE);
        let unit = if total > 0.0 { whole / total } else { 0.0 };
        let rules = Rules { problem, regions, max_size: ((max_share * whole) as Size).min(LARGEST) };
        // Never zero, or nodes without weight would merge without bound.
        let size = |weights| ((limits.size(weights) * unit) as Size).clamp(1, LARGEST);
        let weighted_nodes = graph.node_weights().len() / graph.dims();
        let node_sizes = match limits.scales() {
            [scale] => {
                let (factor, most) = (scale * unit, f64::from(LARGEST));
                parallel::mapped(graph.node_weights(), |&weight| {
                    (weight as f64 * factor).clamp(1.0, most) as i32 as Size
                })
            }
            _ => parallel::tabulate(weighted_nodes, |node| size(graph.weights_of(node as NodeId))),
        };
        let sizes = if node_sizes.is_empty() {
            parallel::tabulate(graph.n(), |_| AVERAGE)
        } else {
            parallel::copied(&node_sizes)
        };
        let group_of = parallel::tabulate(graph.n(), |node| node as NodeId);
        Self { group_of, sizes, node_sizes, pins: parallel::copied(problem.fixed), rules }
    }

    /// The size of a group that holds this share of the graph.
    pub fn size_of_share(&self, share: f64) -> Size {
        ((share * self.group_of.len() as f64 * f64::from(AVERAGE)) as Size).min(LARGEST)
    }

    /// No group may outgrow this many average nodes.
    pub fn limit_growth(&mut self, nodes: f32) {
        self.rules.max_size = self.rules.max_size.min((nodes * AVERAGE as f32) as Size);
    }

    pub fn whole(&mut self) -> View<'_> {
        let Self { group_of, sizes, node_sizes, pins, rules } = self;
        View { first: 0, group_of, sizes, node_sizes, pins, rules: *rules }
    }

    /// A view of each of the `windows`, which ascend and do not overlap.
    pub fn split(&mut self, windows: impl Iterator<Item = Range<usize>> + Clone) -> impl Iterator<Item = View<'_>> {
        fn pieces<T>(items: &mut [T], windows: impl Iterator<Item = Range<usize>>) -> impl Iterator<Item = &mut [T]> {
            windows.scan((items, 0), |(rest, first), window| {
                let piece = rest.split_off_mut(..window.end - *first)?;
                Some(&mut piece[window.start - std::mem::replace(first, window.end)..])
            })
        }
        let (rules, node_sizes) = (self.rules, &self.node_sizes);
        let mut pins = pieces(&mut self.pins, windows.clone());
        (pieces(&mut self.group_of, windows.clone()).zip(pieces(&mut self.sizes, windows.clone())).zip(windows)).map(
            move |((group_of, sizes), window)| View {
                first: window.start as NodeId,
                group_of,
                sizes,
                node_sizes,
                pins: pins.next().unwrap_or_default(),
                rules,
            },
        )
    }

    pub fn count(&self) -> usize {
        self.counts().iter().sum::<NodeId>() as usize
    }

    fn counts(&self) -> Vec<NodeId> {
        parallel::map(self.sizes.chunks(ITEMS_PER_TASK), |sizes| sizes.iter().map(|&size| NodeId::from(size > 0)).sum())
    }

    /// Each node's group, numbered from 0 in the order of the ids so that locality survives, and the count.
    pub fn into_numbering(self) -> (Vec<NodeId>, usize) {
        let mut firsts = self.counts();
        let count = firsts.iter_mut().fold(0, |first, count| first + std::mem::replace(count, first));
        let (mut numbers, mut group_of) = (self.sizes, self.group_of);
        parallel::map(numbers.chunks_mut(ITEMS_PER_TASK).zip(firsts), |(sizes, first)| {
            sizes.iter_mut().fold(first, |number, size| number + NodeId::from(std::mem::replace(size, number) > 0))
        });
        parallel::map_chunks(&mut group_of, ITEMS_PER_TASK, |_, groups| {
            groups.iter_mut().for_each(|group| *group = numbers[*group as usize])
        });
        (group_of, count as usize)
    }
}

impl View<'_> {
    /// A copy whose fields a loop can keep in registers.
    #[inline(always)]
    pub fn reborrow(&mut self) -> View<'_> {
        View { group_of: self.group_of, sizes: self.sizes, pins: self.pins, ..*self }
    }

    #[inline(always)]
    fn index(&self, node: NodeId) -> usize {
        (node - self.first) as usize
    }

    #[inline(always)]
    pub fn group(&self, node: NodeId) -> NodeId {
        self.group_of[self.index(node)]
    }

    #[inline(always)]
    pub fn size(&self, group: NodeId) -> Size {
        self.sizes[self.index(group)]
    }

    #[inline(always)]
    pub fn size_of_node(&self, node: NodeId) -> Size {
        self.node_sizes.get(node as usize).copied().unwrap_or(AVERAGE)
    }

    #[inline(always)]
    pub fn max_size(&self) -> Size {
        self.rules.max_size
    }

    /// Whether anything but size can forbid a merge.
    #[inline(always)]
    pub fn has_barriers(&self) -> bool {
        !self.rules.regions.is_empty() || !self.pins.is_empty()
    }

    pub fn needs_connected_groups(&self) -> bool {
        self.rules.problem.connected
    }

    pub fn has_pins(&self) -> bool {
        !self.pins.is_empty()
    }

    /// Empty if all nodes are in one.
    pub fn regions(&self) -> &[u32] {
        self.rules.regions
    }

    #[inline(always)]
    pub fn region(&self, node: NodeId) -> u32 {
        self.rules.regions.get(node as usize).copied().unwrap_or(0)
    }

    /// Whether `node` is the only member of the group that it began.
    #[inline(always)]
    pub fn is_alone(&self, node: NodeId) -> bool {
        (self.group(node) == node) & (self.size(node) == self.size_of_node(node))
    }

    /// As [`Self::is_alone`], as long as only lone nodes have moved.
    #[inline(always)]
    pub fn is_untouched(&self, node: NodeId) -> bool {
        self.size(node) == self.size_of_node(node)
    }

    #[inline(always)]
    pub fn is_barred(&self, node: NodeId, group: NodeId) -> bool {
        let pin = self.rules.problem.pin(node);
        self.region(node) != self.region(group) || (pin != FREE && ![FREE, pin].contains(&self.pins[self.index(group)]))
    }

    /// Whether `node`, of `size`, may join `group`.
    #[inline(always)]
    pub fn accepts(&self, group: NodeId, node: NodeId, size: Size) -> bool {
        self.size(group) + size <= self.rules.max_size && !self.is_barred(node, group)
    }

    #[inline(always)]
    pub fn join(&mut self, node: NodeId, size: Size, group: NodeId) {
        let (from, to) = (self.index(self.group(node)), self.index(group));
        self.sizes[from] -= size;
        self.sizes[to] += size;
        self.group_of[self.index(node)] = group;
        if let Some(pin) = self.pins.get_mut(to) {
            *pin = self.rules.problem.pin(node).min(*pin);
        }
    }
}
