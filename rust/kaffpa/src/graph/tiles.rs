//! Ways to share out a graph's nodes among tasks.

use super::{Graph, NodeId, Weight};
use crate::support::memory;
use std::ops::Range;

/// Tiles take turns in this many phases.
pub const PHASES: usize = 3;
/// Tiles are not worth it if even many cores would take this share of the time of one.
const MOST_TIME: f64 = 0.6;
const SAMPLE: usize = 509;

impl Graph {
    /// Consecutive ranges of nodes, each with about `work` nodes and arcs together.
    pub fn node_ranges(&self, work: usize) -> Vec<Range<usize>> {
        let (offsets, mut ranges, mut start) = (self.offsets(), Vec::new(), 0);
        while start < self.n() {
            let (mut low, mut high) = (start + 1, self.n().min(start + work));
            while low < high {
                let middle = low.midpoint(high);
                if middle - start + offsets[middle] - offsets[start] < work { low = middle + 1 } else { high = middle }
            }
            memory::push(&mut ranges, start..low);
            start = low;
        }
        ranges
    }

    /// In ascending order.
    pub fn sample_of_edge_weights(&self) -> Vec<Weight> {
        let mut sample = Vec::new();
        for arc in (0..self.heads().len()).step_by((self.heads().len() / SAMPLE) | 1) {
            self.for_arcs(arc..arc + 1, |_, weight| sample.push(weight));
        }
        sample.sort_unstable();
        sample
    }

    /// The best width for [`Tiles`]. Wider ones are too few to work at once, and with narrower ones too many nodes have a
    /// neighbor beyond the next tile, and must wait for a serial pass.
    pub fn reach(&self) -> usize {
        let farthest = |node: NodeId| self.neighbors(node).iter().map(|other| other.abs_diff(node)).max().unwrap_or(0);
        let mut sample: Vec<_> = self.nodes().step_by(self.n().div_ceil(SAMPLE) | 1).map(farthest).collect();
        sample.sort_unstable();
        // On any number of cores, as a share of the time on one.
        let time = |&(waiting, &width): &(usize, &u32)| {
            let serial = waiting as f64 / sample.len() as f64;
            let turns = PHASES as f64 * f64::from(width) / self.n() as f64;
            serial + (1.0 - serial) * turns.min(1.0)
        };
        let widths = sample.iter().rev().enumerate();
        let best = widths.min_by(|a, b| time(a).total_cmp(&time(b))).filter(|best| time(best) < MOST_TIME);
        best.map_or(self.n(), |best| *best.1 as usize)
    }
}

/// Consecutive ranges of ids. A tile's *window* adds the tiles on either side, and the windows of one phase do not
/// overlap. So if tiles are wider than the graph's reach, those of a phase can work at once as if each were alone.
pub struct Tiles {
    /// The first id of each tile, and the number of nodes.
    starts: Vec<usize>,
}

impl Tiles {
    /// Tiles that start at those of the ascending `candidates` that leave each at least `width` wide.
    pub fn new(n: usize, candidates: impl IntoIterator<Item = usize>, width: usize) -> Self {
        let mut starts = vec![0];
        for start in candidates {
            if start > starts[starts.len() - 1] + width && start + width < n {
                starts.push(start);
            }
        }
        // So few would only take turns.
        starts.truncate(if starts.len() <= PHASES { 1 } else { usize::MAX });
        starts.push(n);
        Self { starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, node: NodeId) -> usize {
        self.starts.partition_point(|&start| start <= node as usize) - 1
    }

    pub fn in_phase(&self, phase: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        (phase..self.count()).step_by(PHASES)
    }

    pub fn nodes(&self, tile: usize) -> Range<NodeId> {
        self.starts[tile] as NodeId..self.starts[tile + 1] as NodeId
    }

    pub fn window(&self, tile: usize) -> Range<usize> {
        self.starts[tile.saturating_sub(1)]..self.starts[self.count().min(tile + 2)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;
    use crate::testing::{grid, random_graph};

    #[test]
    fn windows_of_a_phase_are_apart_and_hold_all_neighbors_of_their_tiles() {
        let graph = grid(70, 30);
        let tiles = Tiles::new(graph.n(), (0..graph.n()).step_by(7), graph.reach());
        assert!(graph.reach() == 30 && tiles.count() > 50);
        for phase in 0..PHASES {
            let windows: Vec<_> = tiles.in_phase(phase).map(|tile| tiles.window(tile)).collect();
            assert!(windows.is_sorted_by(|a, b| a.end <= b.start));
        }
        for node in graph.nodes() {
            assert!(tiles.nodes(tiles.of(node)).contains(&node));
            assert!(
                graph.neighbors(node).iter().all(|&other| tiles.window(tiles.of(node)).contains(&(other as usize)))
            );
        }
    }

    #[test]
    fn ranges_cover_the_nodes_and_end_as_soon_as_they_have_their_work() {
        let graph = random_graph(300, 900, &mut Rng::new(42));
        let work = |nodes: Range<usize>| nodes.map(|node| 1 + graph.degree(node as NodeId)).sum::<usize>();
        let ranges = graph.node_ranges(50);
        assert!(ranges.iter().cloned().flatten().eq(0..300));
        assert!(ranges.iter().all(|range| work(range.start..range.end - 1) < 50));
        assert!(ranges.iter().all(|range| range.end == 300 || work(range.clone()) >= 50));
    }
}
