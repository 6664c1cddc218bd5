//! Label propagation with a cap on the clusters. Shards wish from a frozen state, and one task grants what still fits.

use crate::shard::{Shard, Ties};
use crate::{Wish, weight_of};
use foldhash::HashMap;
use kaffpa::internals::graph::{NodeId, Weight};
use kaffpa::internals::support::{memory, rng};

/// The wish of a node with no edges.
const NOWHERE: u32 = u32::MAX;

pub struct Clusters<'a> {
    pub of_node: Vec<u32>,
    pub sizes: Vec<u32>,
    /// What each node adds to a size: from 1 to `cap`. Empty if 1 for all.
    pub node_sizes: &'a [Weight],
    pub cap: u32,
}

impl Clusters<'_> {
    fn size_of(&self, node: NodeId) -> u32 {
        weight_of(self.node_sizes, node) as u32
    }

    fn is_alone(&self, node: NodeId) -> bool {
        self.sizes[self.of_node[node as usize] as usize] == self.size_of(node)
    }

    fn has_room(&self, cluster: u32, node: NodeId) -> bool {
        self.sizes.get(cluster as usize).is_some_and(|&size| size > 0 && size + self.size_of(node) <= self.cap)
    }

    fn join(&mut self, node: NodeId, cluster: u32) {
        let (size, old) = (self.size_of(node), std::mem::replace(&mut self.of_node[node as usize], cluster));
        self.sizes[old as usize] -= size;
        self.sizes[cluster as usize] += size;
    }

    /// Each node wants the cluster with room to which it is tied most. A lone node that finds none names a full one.
    pub fn wishes(mut self, shard: &Shard, seed: u64) -> Vec<Wish> {
        let (mut ties, mut wishes) = (Ties::default(), Vec::new());
        for (node, arcs) in shard.rows() {
            let (own, ties) = (self.of_node[node as usize], ties.of(shard, arcs, &self.of_node));
            let rating = |&(cluster, tie): &(u32, f64)| {
                (tie.to_bits(), cluster == own, rng::mix(seed ^ u64::from(node) << 32 ^ u64::from(cluster)))
            };
            let mut best = None;
            for tie in ties {
                if Some((rating(tie), tie.0)) > best && (tie.0 == own || self.has_room(tie.0, node)) {
                    best = Some((rating(tie), tie.0));
                }
            }
            match best {
                Some((_, cluster)) if cluster != own => {
                    memory::push(&mut wishes, [node, cluster]);
                    self.join(node, cluster);
                }
                None if self.is_alone(node) => {
                    let favorite = ties.iter().max_by_key(|tie| rating(tie));
                    memory::push(&mut wishes, [node, favorite.map_or(NOWHERE, |tie| tie.0)]);
                }
                _ => {}
            }
        }
        wishes
    }

    /// With `pools_the_refused`, lone nodes that wanted the same full cluster form one of their own, as a hub's leaves.
    pub fn grant(&mut self, wishes: &[Wish], pools_the_refused: bool) {
        let mut pools = HashMap::default();
        for &[node, wanted] in wishes {
            if self.has_room(wanted, node) {
                self.join(node, wanted);
            } else if pools_the_refused && self.is_alone(node) {
                match pools.get(&wanted).copied().filter(|&pool| self.has_room(pool, node)) {
                    Some(pool) => self.join(node, pool),
                    None => _ = pools.insert(wanted, self.of_node[node as usize]),
                }
            }
        }
    }
}

/// Each node's cluster, numbered without gaps, and the weight of each.
pub fn number(of_node: &[u32], weights: &[Weight]) -> (Vec<NodeId>, Vec<Weight>) {
    let (mut numbers, mut sums) = (memory::filled(of_node.len(), NOWHERE), Vec::new());
    let coarse_of = memory::collect((0..).zip(of_node).map(|(node, &cluster)| {
        let number = &mut numbers[cluster as usize];
        if *number == NOWHERE {
            *number = sums.len() as u32;
            memory::push(&mut sums, 0);
        }
        sums[*number as usize] += weight_of(weights, node);
        *number
    }));
    (coarse_of, sums)
}
