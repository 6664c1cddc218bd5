//! What a search minimizes where that is not the plain cut. Each term is one file, with its cost and its part in a gain.

mod contacts;
mod gains;
mod machine;
mod migration;
mod volume;
mod wishes;

pub use contacts::{Contacts, crowding};
pub use gains::{Cut, Gains, Rater, Scratch, Visit};
pub use machine::Machine;
pub use migration::Migration;
pub use volume::Volume;
pub use wishes::Wishes;

use super::{BlockId, Move, Partition, adjacent_pairs};
use crate::graph::{Graph, NodeId};
use crate::support::control::Control;
use crate::support::parallel;
use std::sync::Arc;

const NODES_PER_TASK: usize = 1 << 12;

/// The cost of the traffic between blocks, which is the cut unless a term says otherwise, and what comes on top.
#[derive(Clone)]
pub struct Objective {
    /// What a unit of the graph's edge weight costs when it is cut. Under `volume` this is an estimate.
    pub edge_cost: f64,
    pub volume: Option<Arc<Volume>>,
    pub machine: Option<Arc<Machine>>,
    pub migration: Option<Arc<Migration>>,
    /// Whether the most neighbors of any block count too. No single move shows that, so `contacts` stand in for it.
    pub few_neighbors: bool,
    pub contacts: Option<Arc<Contacts>>,
}

impl Objective {
    pub const CUT: Self =
        Self { edge_cost: 1.0, volume: None, machine: None, migration: None, few_neighbors: false, contacts: None };

    /// Whether a move's gain is anything but that in cut.
    pub fn steers(&self) -> bool {
        self.volume.is_some() || self.machine.is_some() || self.migration.is_some() || self.contacts.is_some()
    }

    /// `None` for the plain cut.
    pub fn unless_plain(self) -> Option<Self> {
        (self.steers() || self.few_neighbors).then_some(self)
    }

    /// The terms that add up edge by edge and node by node, and so survive contraction.
    pub fn by_edges(&self) -> Self {
        Self { volume: None, few_neighbors: false, ..self.clone() }
    }

    /// The same for the graph of `count` nodes in which node `v` has become part of `coarse_of[v]`.
    pub fn contracted(&self, coarse_of: &[NodeId], count: usize, control: Control) -> Self {
        Self {
            volume: self.volume.as_ref().map(|volume| volume.contracted(coarse_of, count, control).into()),
            migration: self.migration.as_ref().map(|migration| migration.contracted(coarse_of, count, control).into()),
            ..self.clone()
        }
    }

    /// The same for a graph in which a unit of edge weight stands for `factor` of the present ones.
    pub fn in_units(&self, factor: f64) -> Self {
        Self { edge_cost: self.edge_cost * factor, ..self.clone() }
    }

    /// What a unit of edge weight costs between two blocks.
    #[inline]
    fn price(&self, a: BlockId, b: BlockId) -> f64 {
        let distance = self.machine.as_ref().map_or(f64::from(a != b), |machine| machine.distance(a, b));
        self.edge_cost * (distance + self.contacts.as_ref().map_or(0.0, |contacts| contacts.toll(a, b)))
    }

    pub fn cost(&self, graph: &Graph, partition: &Partition, control: Control) -> f64 {
        let moved = self.migration.as_ref().map_or(0.0, |migration| migration.cost(partition.labels(), control));
        let cost = self.traffic(graph, partition, control) + moved;
        if !self.few_neighbors {
            return cost;
        }
        contacts::weighed(cost, partition.k(), &adjacent_pairs(graph, partition, |_| true, control))
    }

    /// The cost without that of migration.
    pub fn traffic(&self, graph: &Graph, partition: &Partition, control: Control) -> f64 {
        let on_edges = |price: &(dyn Fn(BlockId, BlockId) -> f64 + Sync)| {
            sum_near_cut(partition, control, |nodes| {
                let mut twice = 0.0;
                for &node in nodes {
                    graph.for_edges(node, |other, weight| {
                        let [a, b] = [node, other].map(|node| partition.block(node));
                        twice += if a == b { 0.0 } else { weight as f64 * price(a, b) };
                    });
                }
                twice / 2.0
            })
        };
        match (&self.volume, &self.contacts) {
            (Some(volume), None) => volume.cost(graph, partition, control),
            (Some(volume), Some(contacts)) => {
                volume.cost(graph, partition, control) + self.edge_cost * on_edges(&|a, b| contacts.toll(a, b))
            }
            (None, None) if self.machine.is_none() => self.edge_cost * partition.cut() as f64,
            (None, _) => on_edges(&|a, b| self.price(a, b)),
        }
    }

    /// By how much one move would lower the cost of [`Self::by_edges`].
    pub fn gain(&self, graph: &Graph, labels: &[BlockId], Move { node, to }: Move) -> f64 {
        let from = labels[node as usize];
        let mut gain = self.migration.as_ref().map_or(0.0, |terms| terms.worth(node, to) - terms.worth(node, from));
        graph.for_edges(node, |other, weight| {
            let block = labels[other as usize];
            gain += weight as f64 * (self.price(from, block) - self.price(to, block));
        });
        gain
    }

    /// What is at stake in a partition, all in all: the scale for the price of room.
    pub fn stakes(&self, graph: &Graph, partition: &Partition, control: Control) -> f64 {
        self.traffic(graph, partition, control) + self.migration.as_ref().map_or(0.0, |migration| migration.total())
    }

    /// What the cheapest kind of cut costs for a unit of edge weight: the scale for temperatures.
    pub fn least_price(&self) -> f64 {
        self.edge_cost * self.machine.as_ref().map_or(1.0, |machine| machine.least_distance())
    }
}

/// Tasks have a fixed size, so the order of the additions does not depend on the threads.
fn sum_near_cut(partition: &Partition, control: Control, sum: impl Fn(&[NodeId]) -> f64 + Sync) -> f64 {
    let checked_sum = |nodes| {
        control.check();
        sum(nodes)
    };
    parallel::map(partition.near_cut().chunks(NODES_PER_TASK), checked_sum).iter().sum()
}

#[cfg(test)]
mod tests;
