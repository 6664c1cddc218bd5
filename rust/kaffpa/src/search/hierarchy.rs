//! Maps a graph to a machine level by level, top first, since the top's edges cost most.

use super::Search;
use crate::graph::{Graph, MAX_TOTAL_WEIGHT, NodeId, Weight};
use crate::partition::objective::Machine;
use crate::partition::{BlockId, FREE, Load, Loads, Partition, Problem};
use crate::refine::refine;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use std::ops::Range;

impl Search<'_> {
    pub(super) fn map_to(&self, machine: &Machine, rng: &mut Rng) -> Partition {
        let (problem, cycle) = (self.problem, self.cycle());
        let labels = self.split(machine, 0, Problem { objective: None, ..problem }, self.limits.blocks(), rng);
        let mut mapped = Partition::new(problem.graph, labels, &self.limits.aiming(), self.context.control);
        refine(problem, &mut mapped, &cycle.config.last_steps, rng, self.context);
        cycle.finish(problem, mapped.under(self.limits), rng)
    }

    /// Labels from `blocks`, which are one part of the level above `level`. All pins lie in that range.
    fn split(
        &self,
        machine: &Machine,
        level: usize,
        problem: Problem,
        blocks: Range<BlockId>,
        rng: &mut Rng,
    ) -> Vec<BlockId> {
        let (graph, control) = (problem.graph, self.context.control);
        let Some(&arity) = machine.arities().get(level) else { return memory::filled(graph.n(), blocks.start) };
        let span = (blocks.len() / arity) as BlockId;
        let part = |index: usize| blocks.start + index as BlockId * span..blocks.start + (index + 1) as BlockId * span;
        let pins = memory::collect(
            problem.fixed.iter().map(|&pin| if pin == FREE { FREE } else { (pin - blocks.start) / span }),
        );
        let here = Problem { fixed: &pins, ..problem };
        let mut labels = if graph.n() < arity {
            memory::collect(graph.nodes().map(|node| if here.is_free(node) { node } else { here.pin(node) }))
        } else {
            let limits =
                part_limits(self.limits, &memory::collect((0..arity).map(part)), graph, slack_share(machine, level));
            let search =
                Search { problem: here, limits: &limits, config: &self.config.levels[level], near_miss: None, ..*self };
            search.run(None, rng).into_labels()
        };
        if span == 1 {
            labels.iter_mut().for_each(|label| *label += blocks.start);
            return labels;
        }
        let mut members = memory::filled(arity, Vec::new());
        let positions = memory::collect(control.watch(graph.nodes().zip(&labels)).map(|(node, &index)| {
            memory::push(&mut members[index as usize], node);
            members[index as usize].len() as NodeId - 1
        }));
        let seed = rng.bits();
        let results = parallel::map(members.iter().enumerate(), |(index, nodes)| {
            let position = |node: NodeId| (labels[node as usize] as usize == index).then(|| positions[node as usize]);
            let (graph, fixed) = (graph.induced(nodes, position, control), problem.pins_of(nodes));
            let below = Problem { graph: &graph, fixed: &fixed, ..problem };
            self.split(machine, level + 1, below, part(index), &mut Rng::for_task(seed, index))
        });
        parallel::tabulate(graph.n(), |node| results[labels[node] as usize][positions[node] as usize])
    }
}

/// How much of the slack that is left a level may use. It goes where it saves most, but each level below keeps some.
fn slack_share(machine: &Machine, level: usize) -> f64 {
    let weight = |distance: &f64| distance.sqrt().max(f64::MIN_POSITIVE);
    weight(&machine.distances()[level]) / machine.distances()[level..].iter().map(weight).sum::<f64>()
}

/// Limits for the `parts` of `graph`, each of which is to become a range of blocks, and may use `share` of their slack.
fn part_limits(limits: &Loads, parts: &[Range<BlockId>], graph: &Graph, share: f64) -> Loads {
    let sums = |field: fn(&Load) -> Weight| {
        let sum = |part: &Range<BlockId>, dim: usize| {
            part.clone()
                .map(|block| field(&limits.of(block)[dim]))
                .fold(0, Weight::saturating_add)
                .min(MAX_TOTAL_WEIGHT)
        };
        memory::collect(parts.iter().flat_map(|part| (0..limits.dims()).map(move |dim| sum(part, dim))))
    };
    let size =
        |part: &Range<BlockId>| part.clone().flat_map(|block| limits.scaled(block, |load| load.target.max(1))).sum();
    let mut loads =
        Loads::new(graph, &sums(|load| load.lower), &sums(|load| load.upper), &memory::collect(parts.iter().map(size)));
    for load in loads.all_mut() {
        let kept = |slack: Weight| ((1.0 - share) * slack.max(0) as f64) as Weight;
        load.upper -= kept(load.upper - load.target - 1);
        // A lower limit that only keeps blocks from being empty needs no margin.
        load.lower += if load.lower > parts[0].len() as Weight { kept(load.target - load.lower - 1) } else { 0 };
    }
    loads.with_aims(&sums(|load| load.aim))
}
