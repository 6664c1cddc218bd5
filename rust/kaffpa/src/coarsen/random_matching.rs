//! Random matching (paper, section 6, "KaFFPa Fast"): nodes in random order take a free neighbor, with no rating.

use super::for_locally_shuffled;
use super::groups::Groups;
use crate::graph::Graph;
use crate::support::control::Control;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};

pub fn find(graph: &Graph, groups: &mut Groups, rng: &mut Rng, control: Control) {
    let mut view = groups.whole();
    let mut matched = memory::collect(graph.nodes().map(|node| !view.is_alone(node)));
    for range in parallel::ranges(graph.n(), 1 << 16) {
        control.check();
        for_locally_shuffled(range.start as u32..range.end as u32, rng, |node| {
            if matched[node as usize] {
                return;
            }
            let size = view.size(node);
            let is_free = |&&other: &&u32| !matched[other as usize] && view.accepts(other, node, size);
            if let Some(&partner) = graph.neighbors(node).iter().find(is_free) {
                (matched[node as usize], matched[partner as usize]) = (true, true);
                view.join(node, size, partner);
            }
        });
    }
}
