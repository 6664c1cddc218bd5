//! ParHIP's binary graphs, with KaMinPar's weights and narrow integers.

use crate::fault::{Fault, Parsed};
use crate::lists::Adjacency;
use kaffpa::internals::graph::{MAX_NODES, Values};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;

const HEADER_BYTES: usize = 24;
const NO_EDGE_WEIGHTS: u64 = 1;
const NO_NODE_WEIGHTS: u64 = 2;

pub fn read(bytes: &[u8], control: Control) -> Parsed<Adjacency> {
    let fault = |message: String| Fault { at: None, message };
    let damaged =
        |cause: String| fault(format!("{cause}; the file is damaged or cut short, so write or copy it again"));
    let (header, mut rest) =
        bytes.split_at_checked(HEADER_BYTES).ok_or_else(|| damaged("there is no header".into()))?;
    let [version, n, arcs] = [0, 8, 16].map(|at| integer(&header[at..at + 8]));
    if version >= 64 {
        return Err(fault(format!(
            "the version is {version}, so this is no ParHIP file; name its format with --format"
        )));
    }
    let [offset_bytes, head_bytes, node_bytes, edge_bytes] =
        [4, 8, 16, 32].map(|narrow| if version & narrow == 0 { 8 } else { 4 });
    let sections: [(u64, usize); 4] = [
        (n.saturating_add(1), offset_bytes),
        (arcs, head_bytes),
        (if version & NO_NODE_WEIGHTS == 0 { n } else { 0 }, node_bytes),
        (if version & NO_EDGE_WEIGHTS == 0 { arcs } else { 0 }, edge_bytes),
    ];
    let size: u128 = sections.iter().map(|&(count, width)| u128::from(count) * width as u128).sum();
    if size != rest.len() as u128 || n > MAX_NODES as u64 {
        let found = rest.len();
        return Err(damaged(format!(
            "the header claims {n} nodes and {arcs} arcs, or {size} bytes, but {found} follow"
        )));
    }
    let [offsets, heads, node_weights, edge_weights] = sections.map(|(count, width)| {
        let section;
        (section, rest) = rest.split_at(count as usize * width);
        section.chunks_exact(width).map(integer)
    });

    let first = HEADER_BYTES + (n as usize + 1) * offset_bytes;
    let mut lists = Adjacency { offsets: memory::with_capacity(n as usize + 1), dims: 1, ..Adjacency::default() };
    for (node, offset) in offsets.enumerate() {
        let least = lists.offsets.last().map_or(0, |&last| last as u64);
        let allowed = if node as u64 == n { arcs } else { least }..=if node == 0 { 0 } else { arcs };
        let index = offset.checked_sub(first as u64).filter(|distance| distance % head_bytes as u64 == 0);
        match index.map(|distance| distance / head_bytes as u64) {
            Some(index) if allowed.contains(&index) => lists.offsets.push(index as usize),
            _ => return Err(damaged(format!("the offset of node {node}, {offset}, is out of order or range"))),
        }
    }
    control.check();
    if let Some(head) = heads.clone().find(|&head| head >= n) {
        return Err(damaged(format!("there is no node {head}: the header has {n} nodes, counted from 0")));
    }
    lists.heads = memory::collect(heads.map(|head| head as u32));
    for (column, values, width) in
        [(&mut lists.node_weights, node_weights, node_bytes), (&mut lists.edge_weights, edge_weights, edge_bytes)]
    {
        control.check();
        if let Some(index) = values.clone().position(|weight| weight >> (8 * width - 1) != 0) {
            return Err(damaged(format!("weight number {index} is negative")));
        }
        if values.len() > 0 {
            *column = Values::Integers(memory::collect(values.map(|weight| weight as i64)));
        }
    }
    Ok(lists)
}

#[inline]
fn integer(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(wide) => u64::from_le_bytes(*wide),
        None => bytes.first_chunk().map_or(0, |narrow| u32::from_le_bytes(*narrow).into()),
    }
}
