//! Checks the options that say what to minimize, and which nodes stay together.

use super::{Error, Objective, Options};
use crate::coarsen::contract;
use crate::graph::{Graph, NodeId, Pieces};
use crate::partition::objective::{self, Machine, Wishes};
use crate::partition::{BlockId, FREE, Loads};
use crate::support::control::Control;
use crate::support::memory;

/// Gains are added up in 32-bit floats.
const LARGEST: f64 = 1e15;

impl Options {
    pub(super) fn objective(&self, graph: &Graph, k: usize) -> Result<Option<objective::Objective>, Error> {
        let (sizes, levels) = (self.sizes.as_deref().unwrap_or(&[]), self.hierarchy.len());
        let distances = self.distances.clone().unwrap_or_else(|| Machine::usual_distances(levels));
        require!(
            self.sizes.is_none() || sizes.len() == graph.n(),
            "sizes has {} values; give {}",
            sizes.len(),
            graph.n()
        );
        require!(distances.len() == levels, "distances has {} values, but hierarchy has {levels}", distances.len());
        for (name, values) in
            [("sizes", sizes), ("distances", &distances), ("migration_cost", self.migration_cost.as_slice())]
        {
            require!(
                values.iter().all(|value| (0.0..=LARGEST).contains(value)),
                "{name} must be from 0 to {LARGEST:e}"
            );
        }
        let leaves = self.hierarchy.iter().try_fold(1, |product: usize, &arity| product.checked_mul(arity));
        require!(
            levels == 0 || leaves == Some(k),
            "hierarchy is {:?}, but its product must be k = {k}",
            self.hierarchy
        );
        require!(
            self.migration_cost.is_none() || self.initial.is_some(),
            "migration_cost needs initial, the blocks that nodes move from"
        );
        let volume = self.objective == Objective::Volume;
        require!(
            !volume || levels == 0,
            "a hierarchy prices edges, which the volume does not count; ask for one of them"
        );
        let wishes = Wishes {
            volume,
            sizes,
            few_neighbors: self.few_neighbors,
            migration: self.migration_cost.zip(self.initial.as_deref()),
            hierarchy: &self.hierarchy,
            distances: &distances,
            connected: self.connected,
        };
        let objective = wishes.objective(graph, 1.0);
        require!(
            objective.is_none() || !self.effort.is_from_paper(),
            "{:?} minimizes the cut alone; choose Fast, Eco or Strong",
            self.effort
        );
        Ok(objective)
    }

    /// The group of each node; empty if none must stay together. Each member of a group gets its pin.
    pub(super) fn groups(
        &self,
        graph: &Graph,
        limits: &Loads,
        pins: &mut [BlockId],
        control: Control,
    ) -> Result<Vec<NodeId>, Error> {
        if self.together.is_empty() {
            return Ok(Vec::new());
        }
        if let Some(stray) = self.together.iter().flatten().find(|&&node| node as usize >= graph.n()) {
            return Err(Error::Input(format!("together names node {stray}, but there are {} nodes", graph.n())));
        }
        let links = self.together.iter().flat_map(|group| group.windows(2).map(|pair| [pair[0], pair[1]]));
        let groups = Pieces::singletons(graph.n()).linked(links, control);
        let (count, k, groups) = (groups.count(), limits.k(), groups.into_numbers());
        require!(count >= k, "together leaves {count} separate nodes and groups for {k} blocks");
        let mut pin_of = memory::filled(count, FREE);
        pins.iter().zip(&groups).for_each(|(&pin, &group)| pin_of[group as usize] = pin.min(pin_of[group as usize]));
        let contracted = contract(graph, &groups, count, control);
        let largest = |dim: usize| limits.blocks().map(|block| limits.of(block)[dim].upper).max().unwrap_or(0);
        let largest: Vec<_> = (0..graph.dims()).map(largest).collect();
        for (index, members) in self.together.iter().enumerate().filter(|(_, members)| members.len() > 1) {
            let group = groups[members[0] as usize];
            let fits = contracted.weights_of(group).iter().zip(&largest).all(|(weight, limit)| weight <= limit);
            require!(fits, "group {index} of together, with those that overlap it, is too heavy for any block");
            let agrees =
                |&node: &u32| pins.get(node as usize).is_none_or(|pin| [FREE, pin_of[group as usize]].contains(pin));
            require!(members.iter().all(agrees), "group {index} of together is fixed to two blocks");
        }
        pins.iter_mut().zip(&groups).for_each(|(pin, &group)| *pin = pin_of[group as usize]);
        Ok(groups)
    }
}
