//! Sweeps where neighbors have close ids: [`Tiles`] work in parallel, each with its own copy of the penalties.
//!
//! A tile makes several sweeps in its turn. Its part of the cut then stays in the cache, and threads meet less often.

use super::penalties::Penalties;
use super::sweep::{Sweep, Visitor};
use crate::graph::{Graph, NodeId, PHASES, Tiles};
use crate::partition::Partition;
use crate::partition::objective::Gains;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};

/// Fewer nodes do not pay for a task.
const LEAST_NODES: usize = if cfg!(test) { 8 } else { 256 };
const LEAST_TILES: usize = 2 * PHASES;
const MOST_TILES: usize = 128 * PHASES;

pub struct Tiled {
    tiles: Tiles,
    lists: Vec<Vec<NodeId>>,
    /// For each block, about how many tiles of a phase touch it.
    crowds: Vec<f32>,
}

impl Tiled {
    /// Tiles with about equal shares of the nodes near the cut; `None` if there would be too few.
    pub fn new(graph: &Graph, partition: &Partition) -> Option<Self> {
        let (near_cut, k) = (partition.near_cut(), partition.k());
        // Each tile copies all penalties.
        let size = LEAST_NODES.max(k).max(near_cut.len() / MOST_TILES);
        if near_cut.len() < LEAST_TILES * size {
            return None;
        }
        // Projection lists the boundary in order, and a few nodes may have been added since.
        let (sorted, added) = near_cut.split_at(near_cut.chunk_by(|a, b| a < b).next().map_or(0, <[_]>::len));
        let mut sample = memory::collect(near_cut.iter().step_by(size / 8).map(|&node| node as usize));
        sample.sort_unstable();
        let tiles = Tiles::new(graph.n(), sample.into_iter().step_by(8), graph.reach());
        if tiles.count() == 1 {
            return None;
        }
        let found = parallel::map(0..tiles.count(), |tile| {
            let [start, end] =
                [tiles.nodes(tile).start, tiles.nodes(tile).end].map(|id| sorted.partition_point(|&node| node < id));
            let mut is_touched = memory::filled(k, false);
            let blocks = sorted[start..end].iter().map(|&node| partition.block(node) as usize);
            let touched = memory::collect(blocks.filter(|&block| !std::mem::replace(&mut is_touched[block], true)));
            (memory::copied(&sorted[start..end]), touched)
        });
        let mut crowds = memory::filled(k, 0.0);
        found.iter().flat_map(|found| &found.1).for_each(|&block| crowds[block] += 1.0 / PHASES as f32);
        crowds.iter_mut().for_each(|crowd| *crowd = f32::max(*crowd, 1.0));
        let mut tiled = Self { tiles, lists: found.into_iter().map(|found| found.0).collect(), crowds };
        added.iter().for_each(|&node| tiled.enlist(node));
        Some(tiled)
    }

    pub fn enlist(&mut self, node: NodeId) {
        memory::push(&mut self.lists[self.tiles.of(node)], node);
    }

    pub fn into_lists(self) -> Vec<Vec<NodeId>> {
        self.lists
    }

    /// A sweep at each temperature. Returns the nodes that have a neighbor beyond their tile's window, and leave it.
    pub fn sweep(
        &mut self,
        sweep: Sweep<impl Gains>,
        temperatures: &[f32],
        penalties: &mut Penalties,
        seed: u64,
    ) -> Vec<NodeId> {
        let (tiles, k, mut out_of_reach) = (&self.tiles, self.crowds.len(), Vec::new());
        for phase in 0..PHASES {
            let tasks = tiles.in_phase(phase).zip(self.lists.iter_mut().skip(phase).step_by(PHASES));
            let results = parallel::map(tasks, |(tile, nodes)| {
                let (own, mut branch) = (tiles.nodes(tile), penalties.branch(&self.crowds));
                let mut visitor = Visitor::new(sweep, own.clone(), tiles.window(tile), k, Rng::for_task(seed, tile));
                let mut beside = [Vec::new(), Vec::new()];
                for &temperature in temperatures {
                    visitor.run(nodes, temperature, &mut branch);
                    for node in visitor.newcomers.drain(..) {
                        memory::push(
                            if own.contains(&node) { nodes } else { &mut beside[usize::from(node >= own.end)] },
                            node,
                        );
                    }
                }
                (tile, branch.changes_since(penalties), beside, visitor.out_of_reach)
            });
            for (tile, changes, [before, after], left) in results {
                penalties.merge(&changes);
                memory::append(&mut self.lists[tile.saturating_sub(1)], &before);
                memory::append(&mut self.lists[(tile + 1).min(tiles.count() - 1)], &after);
                memory::append(&mut out_of_reach, &left);
            }
        }
        out_of_reach
    }
}
