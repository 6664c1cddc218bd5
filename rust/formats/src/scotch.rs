//! Scotch graphs: a stream of integers, in which line ends mean nothing.

use crate::cursor::Cursor;
use crate::fault::{Fault, Parsed};
use crate::lists::Adjacency;
use crate::metis::CUT_SHORT;
use crate::number::Number;
use crate::values::Growing;
use kaffpa::internals::graph::{Built, MAX_NODES};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;

/// The graph, and the nodes' own ids in ascending order if the file has them.
pub fn read(text: &[u8], symmetrize: bool, control: Control) -> Parsed<(Built, Option<Vec<i64>>)> {
    let mut cursor = Cursor::new(text, 0);
    let version = next(&mut cursor, "the version")?;
    if version != 0 {
        return Err(Fault::new(
            cursor.at,
            format!("the version is {version}, but a Scotch graph has 0; give a graph file"),
        ));
    }
    let n = next(&mut cursor, "the count of nodes")?;
    if n > text.len().min(MAX_NODES) as u64 {
        let cause = format!("the header claims {n} nodes, but the file has only {} bytes", text.len());
        return Err(Fault::new(cursor.at, format!("{cause}; {CUT_SHORT}")));
    }
    let arcs = next(&mut cursor, "the count of arcs")?;
    let counts_at = cursor.at - 1;
    let base = next(&mut cursor, "the first node's number")?;
    let flag = next(&mut cursor, "the flag")?;
    if flag > 999 {
        return Err(Fault::new(cursor.at, format!("the flag is {flag}; write three digits, each 0 or 1")));
    }
    let layout = Layout { labelled: flag / 100 != 0, edge_weights: flag / 10 % 10 != 0, node_weight: flag % 10 != 0 };

    // Labels may be used before they are given, so a first pass finds them, and the order of the nodes.
    let mut records = Vec::new();
    if layout.labelled {
        let mut ahead = cursor;
        for _ in 0..n {
            control.check();
            ahead.seek_data(b"");
            let start = ahead.at;
            let label = layout.record(&mut ahead, |_| (), |_, _, _| Ok(()))?;
            memory::push(&mut records, (label, start));
        }
        records.sort_unstable();
        if let Some(pair) = records.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::new(pair[1].1, format!("the label {} is given twice; make each unique", pair[1].0)));
        }
    }

    let mut lists = Adjacency { offsets: vec![0], dims: 1, ..Adjacency::default() };
    let (mut starts, mut end) = (Vec::new(), cursor.at);
    for node in 0..n as usize {
        control.check();
        cursor.at = records.get(node).map_or(cursor.at, |record| record.1);
        cursor.seek_data(b"");
        memory::push(&mut starts, cursor.at);
        let add_arc = |id: u64, weight: Option<Number>, at: usize| {
            let head = match layout.labelled {
                true => records.binary_search_by_key(&id, |record| record.0).ok(),
                false => id.checked_sub(base).filter(|&head| head < n).map(|head| head as usize),
            };
            let head =
                head.ok_or_else(|| Fault::new(at, format!("there is no node {id}; correct the id or the header")))?;
            memory::push(&mut lists.heads, head as u32);
            weight.into_iter().for_each(|weight| lists.edge_weights.push(weight));
            Ok(())
        };
        layout.record(&mut cursor, |weight| lists.node_weights.push(weight), add_arc)?;
        memory::push(&mut lists.offsets, lists.heads.len());
        end = end.max(cursor.at);
    }
    cursor.at = end;
    if cursor.seek_data(b"") {
        return Err(Fault::new(
            cursor.at,
            format!("the header's {n} nodes end before this; correct the header or a degree"),
        ));
    }
    let labels = layout.labelled.then(|| memory::collect(records.iter().map(|record| record.0 as i64)));
    let found = lists.heads.len();
    let name = |node| records.get(node as usize).map_or(base + u64::from(node), |record| record.0);
    let built = lists.build(symmetrize, name, |node| Some(starts[node as usize]), control)?;
    if found as u64 != arcs {
        let cause = format!("the header claims {arcs} arcs, but the lists hold {found}");
        return Err(Fault::new(counts_at, format!("{cause}; correct the count, which has each edge twice")));
    }
    Ok((built, labels))
}

struct Layout {
    labelled: bool,
    edge_weights: bool,
    node_weight: bool,
}

impl Layout {
    /// Reads one node, and returns its label.
    fn record(
        &self,
        cursor: &mut Cursor,
        mut add_weight: impl FnMut(Number),
        mut add_arc: impl FnMut(u64, Option<Number>, usize) -> Parsed<()>,
    ) -> Parsed<u64> {
        let weight = |cursor: &mut Cursor, what| next(cursor, what).map(|value| Number::Integer(value as i64));
        let label = if self.labelled { next(cursor, "a label")? } else { 0 };
        if self.node_weight {
            add_weight(weight(cursor, "a node weight")?);
        }
        for _ in 0..next(cursor, "a degree")? {
            let weight = if self.edge_weights { Some(weight(cursor, "an edge weight")?) } else { None };
            add_arc(next(cursor, "a node id")?, weight, cursor.at)?;
        }
        Ok(label)
    }
}

#[inline]
fn next(cursor: &mut Cursor, what: &str) -> Parsed<u64> {
    if !cursor.seek_data(b"") {
        return Err(Fault::new(cursor.at, format!("the file ends where {what} should be; {CUT_SHORT}")));
    }
    cursor.count(what)
}
