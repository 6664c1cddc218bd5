//! The Global Path Algorithm of Maue and Sanders (paper, section 2.2).
//!
//! Edges, best first, grow paths and even cycles; a dynamic program then matches each of those optimally.

use super::groups::Groups;
use super::rating::{RatedEdge, Rating, sorted_edges};
use crate::graph::{Graph, NodeId};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::rng::Rng;

pub fn find(graph: &Graph, groups: &mut Groups, rating: Rating, rng: &mut Rng, control: Control) {
    let mut view = groups.whole();
    let edges = sorted_edges(graph, &view, rating, rng, control);
    let mut links = grow_paths(graph.n(), &edges, control);
    let mut matched = memory::collect(graph.nodes().map(|node| !view.is_alone(node)));
    let mut pair_up = |[a, b]: [NodeId; 2]| {
        if !matched[a as usize] && !matched[b as usize] {
            (matched[a as usize], matched[b as usize]) = (true, true);
            view.join(a.max(b), view.size(a.max(b)), a.min(b));
        }
    };
    let (mut walk, mut program) = (Vec::new(), Program::default());
    // Paths go first, from one of their ends; whatever has links after that is a cycle.
    for degree in [1, 2] {
        for start in graph.nodes() {
            control.check_now_and_then(start as usize);
            if links[start as usize].degree == degree {
                take_walk(&mut links, start, &mut walk);
                let walk = if degree == 2 { program.open_cycle(&walk) } else { &walk[..] };
                program.solve(walk);
                program.for_chosen(|index| pair_up(walk[index].ends));
            }
        }
    }
    // The paper leaves it open whether the matching is maximal. Making it so saves levels.
    control.watch(&edges).for_each(|edge| pair_up(edge.ends));
}

#[derive(Clone, Copy)]
struct Links {
    neighbors: [NodeId; 2],
    ratings: [f32; 2],
    /// At the end of a path: its other end, and whether it has an odd number of edges.
    far_end: NodeId,
    odd: bool,
    degree: u8,
}

fn grow_paths(n: usize, edges: &[RatedEdge], control: Control) -> Vec<Links> {
    let lone = |node| Links { neighbors: [0; 2], ratings: [0.0; 2], far_end: node, odd: false, degree: 0 };
    let mut links = memory::collect((0..n as NodeId).map(lone));
    // Most edges are turned away, and this answers from the cache.
    let mut inner = memory::filled(n, false);
    for (index, &RatedEdge { ends: [a, b], rating }) in edges.iter().enumerate() {
        control.check_now_and_then(index);
        if inner[a as usize] | inner[b as usize] {
            continue;
        }
        let (at_a, at_b) = (links[a as usize], links[b as usize]);
        if at_a.far_end == b && !at_a.odd {
            continue;
        }
        for (node, other, own, far) in [(a, b, at_a, at_b), (b, a, at_b, at_a)] {
            let link = &mut links[node as usize];
            link.neighbors[own.degree as usize] = other;
            link.ratings[own.degree as usize] = rating;
            link.degree += 1;
            inner[node as usize] = link.degree == 2;
            let end = &mut links[own.far_end as usize];
            (end.far_end, end.odd) = (far.far_end, own.odd == far.odd);
        }
    }
    links
}

/// Lists the edges of the path or cycle at `start`, in order, and removes them.
fn take_walk(links: &mut [Links], start: NodeId, walk: &mut Vec<RatedEdge>) {
    walk.clear();
    let (mut node, mut exit) = (start, 0);
    loop {
        let here = &mut links[node as usize];
        if exit >= usize::from(std::mem::take(&mut here.degree)) {
            return;
        }
        let next = here.neighbors[exit];
        memory::push(walk, RatedEdge { ends: [node, next], rating: here.ratings[exit] });
        exit = usize::from(links[next as usize].neighbors[0] == node);
        node = next;
    }
}

/// The heaviest matching of a path.
#[derive(Default)]
struct Program {
    /// Whether the best matching of the edges up to each one uses it.
    uses: Vec<bool>,
}

impl Program {
    fn solve(&mut self, path: &[RatedEdge]) -> f64 {
        self.uses.clear();
        let (mut before_last, mut best) = (0.0, 0.0);
        for edge in path {
            let with = before_last + f64::from(edge.rating);
            memory::push(&mut self.uses, with >= best);
            (before_last, best) = (best, f64::max(with, best));
        }
        best
    }

    fn for_chosen(&self, mut visit: impl FnMut(usize)) {
        let mut end = self.uses.len();
        while end > 0 {
            end -= 1;
            if self.uses[end] {
                visit(end);
                end = end.saturating_sub(1);
            }
        }
    }

    /// No matching has both the first and the last edge of a cycle; this drops the one that is missed less.
    fn open_cycle<'a>(&mut self, cycle: &'a [RatedEdge]) -> &'a [RatedEdge] {
        let (without_first, without_last) = (&cycle[1..], &cycle[..cycle.len() - 1]);
        if self.solve(without_first) > self.solve(without_last) { without_first } else { without_last }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heaviest_by_enumeration(edges: &[RatedEdge]) -> f64 {
        let value = |subset: u32| {
            let chosen = || edges.iter().enumerate().filter(move |(index, _)| subset >> index & 1 == 1);
            let covered = chosen().flat_map(|(_, edge)| edge.ends).fold(0u32, |set, node| set | 1 << node);
            let is_matching = covered.count_ones() == 2 * subset.count_ones();
            if is_matching { chosen().map(|(_, edge)| f64::from(edge.rating)).sum() } else { 0.0 }
        };
        (0..1 << edges.len()).map(value).fold(0.0, f64::max)
    }

    #[test]
    fn paths_and_even_cycles_are_matched_optimally() {
        let mut rng = Rng::new(1);
        for _ in 0..300 {
            let len = 1 + rng.below(10) as u32;
            let is_cycle = len >= 4 && len.is_multiple_of(2) && rng.coin();
            let n = len + u32::from(!is_cycle);
            let mut edges: Vec<_> =
                (0..len).map(|node| RatedEdge { ends: [node, (node + 1) % n], rating: rng.below(9) as f32 }).collect();
            rng.shuffle(&mut edges);
            let (mut walk, mut program) = (Vec::new(), Program::default());
            take_walk(&mut grow_paths(n as usize, &edges, Control::never()), 0, &mut walk);
            assert_eq!(walk.len(), edges.len());
            let path = if is_cycle { program.open_cycle(&walk) } else { &walk[..] };
            program.solve(path);
            let mut chosen = Vec::new();
            program.for_chosen(|index| chosen.push(path[index]));
            let total: f64 = chosen.iter().map(|edge| f64::from(edge.rating)).sum();
            assert_eq!(total, heaviest_by_enumeration(&edges));
            assert_eq!(total, heaviest_by_enumeration(&chosen), "the chosen edges share a node");
        }
    }

    #[test]
    fn odd_cycles_stay_open() {
        let edges: Vec<_> = (0..5).map(|node| RatedEdge { ends: [node, (node + 1) % 5], rating: 1.0 }).collect();
        let links = grow_paths(5, &edges, Control::never());
        assert_eq!(links.iter().map(|link| link.degree).collect::<Vec<_>>(), [1, 2, 2, 2, 1]);
    }
}
