//! Edge ratings: how much sense it makes to contract an edge (paper, section 2.2).

use super::groups::View;
use crate::graph::{Graph, NodeId, Weight};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::rng::{Rng, mix};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Rating {
    #[serde(rename = "weight")]
    Weight,
    /// `weight² / (c(u) c(v))`
    #[serde(rename = "expansion*2")]
    ExpansionSquared,
    /// `weight / (Out(u) + Out(v) - 2 weight)`
    #[serde(rename = "inner-outer")]
    InnerOuter,
}

#[derive(Clone, Copy, Default)]
pub struct RatedEdge {
    pub ends: [NodeId; 2],
    pub rating: f32,
}

/// The edges that may be contracted, best first, with ties in random order.
pub fn sorted_edges(graph: &Graph, groups: &View, rating: Rating, rng: &mut Rng, control: Control) -> Vec<RatedEdge> {
    let weighted_degree = |node| {
        control.check_now_and_then(node as usize);
        let mut sum: Weight = 0;
        graph.for_edges(node, |_, weight| sum += weight);
        sum
    };
    let out =
        if rating == Rating::InnerOuter { memory::collect(graph.nodes().map(weighted_degree)) } else { Vec::new() };
    let salt = rng.bits();
    let mut edges = memory::with_capacity(graph.m());
    for node in graph.nodes() {
        control.check_now_and_then(node as usize);
        let size = groups.size_of_node(node);
        graph.for_edges(node, |other, weight| {
            if other < node || !groups.accepts(other, node, size) {
                return;
            }
            let value = match rating {
                Rating::Weight => weight as f32,
                Rating::ExpansionSquared => {
                    (weight as f32 / size as f32) * (weight as f32 / groups.size_of_node(other) as f32)
                }
                // An edge that is a whole component has nothing outside it.
                Rating::InnerOuter => {
                    weight as f32 / (((out[node as usize] - weight) + (out[other as usize] - weight)) as f32).max(0.5)
                }
            };
            // Noise in the last bits that the sort looks at breaks the ties.
            let noise = (mix(salt ^ edges.len() as u64) >> 59) as u32;
            let bits = (value.to_bits() >> 14 << 5 | noise) << 9;
            edges.push(RatedEdge { ends: [node, other], rating: f32::from_bits(bits) });
        });
    }
    sort_descending(edges, control)
}

/// A radix sort on the upper 22 bits of the rating.
fn sort_descending(mut edges: Vec<RatedEdge>, control: Control) -> Vec<RatedEdge> {
    const DIGITS: usize = 1 << 11;
    if edges.len() < 256 {
        edges.sort_by_key(|edge| !edge.rating.to_bits());
        return edges;
    }
    let mut sorted = memory::filled(edges.len(), RatedEdge::default());
    for shift in [9, 20] {
        let digit = |edge: &RatedEdge| (!edge.rating.to_bits() >> shift) as usize % DIGITS;
        let mut starts = [0; DIGITS + 1];
        edges.iter().for_each(|edge| starts[digit(edge) + 1] += 1);
        (1..DIGITS).for_each(|digit| starts[digit] += starts[digit - 1]);
        for (index, edge) in edges.iter().enumerate() {
            control.check_now_and_then(index);
            sorted[starts[digit(edge)]] = *edge;
            starts[digit(edge)] += 1;
        }
        std::mem::swap(&mut edges, &mut sorted);
    }
    edges
}
