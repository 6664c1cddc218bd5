//! What every fuzz target demands of a parser's answer.

use kaffpa::internals::graph::{Built, Values};
use kaffpa::internals::support::control::Control;
use kaffpa_formats::{EdgeList, Parsed, line_at};
use std::collections::HashMap;

/// A graph is symmetric, with no loops or repeats. A fault lies within the file, and fits on a line.
pub fn check(text: &[u8], outcome: Parsed<Built>) {
    match outcome {
        Ok(Built { graph, .. }) => {
            let mut arcs = HashMap::new();
            for node in graph.nodes() {
                graph.for_edges(node, |head, weight| {
                    assert!(head != node && weight >= 0 && arcs.insert((node, head), weight).is_none());
                });
            }
            assert!(arcs.iter().all(|(&(tail, head), weight)| arcs.get(&(head, tail)) == Some(weight)));
        }
        Err(fault) => {
            assert!(fault.at.is_none_or(|at| at <= text.len() && line_at(text, at) >= 1));
            assert!(!fault.message.contains(char::is_control));
        }
    }
}

/// As [`check`]. Millions of isolated nodes are allowed, but would slow the fuzzer to a crawl.
pub fn check_edges(text: &[u8], outcome: Parsed<(EdgeList, Values)>) {
    if !outcome.as_ref().is_ok_and(|(edges, _)| edges.n > 10_000) {
        check(text, outcome.and_then(|(edges, node_weights)| edges.build(Some(true), node_weights, Control::never())));
    }
}
