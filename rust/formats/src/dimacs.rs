//! DIMACS shortest-path and colouring files, and PACE's variant with no letter before an edge.

use crate::chunks::for_chunks;
use crate::cursor::Cursor;
use crate::fault::{Fault, Parsed, shown};
use crate::lists::{EdgeList, check_claim};
use crate::metis::CUT_SHORT;
use crate::number::Number;
use crate::values::Growing;
use kaffpa::internals::graph::Values;
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;

const COMMENT_MARKS: &[u8] = b"cC%#";

#[derive(Debug)]
pub struct Dimacs {
    pub edges: EdgeList,
    pub node_weights: Values,
    /// The word after `p`.
    pub problem: String,
    /// Whether edges had a third number, read or not.
    pub has_values: bool,
}

/// With `weighted` unset, the values on edges are weights unless the problem is shortest paths.
pub fn read(text: &[u8], weighted: Option<bool>, control: Control) -> Parsed<Dimacs> {
    let mut cursor = Cursor::new(text, 0);
    cursor.seek_data(COMMENT_MARKS);
    let at = cursor.at;
    if !cursor.token().eq_ignore_ascii_case(b"p") {
        return Err(Fault::new(at, "the header is missing; put a line such as 'p edge NODES EDGES' before the edges"));
    }
    let problem = String::from_utf8_lossy(cursor.token()).to_lowercase();
    let n = cursor.count("the header's count of nodes")?;
    let m = cursor.count("the header's count of edges")?;
    cursor.finish_line("the header 'p PROBLEM NODES EDGES'")?;
    let room = m.min(text.len() as u64 / 4) as usize;
    let n = check_claim(n, room, at)?;
    let weighted = weighted.unwrap_or(problem != "sp");
    // In these problems a line `n` marks a source, a sink or a side.
    let weighs_nodes = !matches!(&*problem, "max" | "asn");

    let mut all = Chunk { edges: EdgeList::with_capacity(n, room, false), ..Chunk::default() };
    let absorb = |chunk: Chunk| {
        all.edges.append(chunk.edges);
        memory::append(&mut all.node_weights, &chunk.node_weights);
        all.first_valued = all.first_valued.or(chunk.first_valued);
        all.first_bare = all.first_bare.or(chunk.first_bare);
        Ok(())
    };
    for_chunks(cursor, control, |cursor| read_chunk(cursor, n, weighted, weighs_nodes), absorb)?;
    if let (Some(valued), Some(bare)) = (all.first_valued, all.first_bare) {
        return Err(Fault::new(
            valued.max(bare),
            "some edges have a value and others none; give one to all or to none",
        ));
    }
    // Colouring files count an edge once or twice, and list it once or twice.
    let found = all.edges.pairs.len() as u64;
    let is_colouring = matches!(&*problem, "edge" | "edges" | "col");
    if found != m && !(is_colouring && (2 * found == m || found == m.saturating_mul(2))) {
        return Err(Fault::new(at, format!("the header claims {m} edges, but the file has {found}; {CUT_SHORT}")));
    }

    let mut node_weights = Values::default();
    if !all.node_weights.is_empty() {
        let mut weights = memory::filled(n, Number::Integer(1));
        all.node_weights.iter().for_each(|&(node, weight)| weights[node as usize] = weight);
        weights.into_iter().for_each(|weight| node_weights.push(weight));
    }
    Ok(Dimacs { edges: all.edges, node_weights, problem, has_values: all.first_valued.is_some() })
}

#[derive(Default)]
struct Chunk {
    edges: EdgeList,
    node_weights: Vec<(u32, Number)>,
    first_valued: Option<usize>,
    first_bare: Option<usize>,
}

fn read_chunk(mut cursor: Cursor, n: usize, weighted: bool, weighs_nodes: bool) -> Parsed<Chunk> {
    let mut chunk = Chunk::default();
    while cursor.seek_data(COMMENT_MARKS) {
        let at = cursor.at;
        let kind = if cursor.peek().is_ascii_digit() { b"e" } else { cursor.token() };
        match kind {
            b"e" | b"a" | b"E" | b"A" => {
                cursor.skip_blanks();
                let pair = [cursor.node(n)?, cursor.node(n)?];
                memory::push(&mut chunk.edges.pairs, pair);
                if cursor.has_token() {
                    chunk.first_valued.get_or_insert(at);
                    let value = cursor.number("the edge's value")?;
                    if weighted {
                        chunk.edges.push_weight(value, pair[0] == pair[1], at)?;
                    }
                } else {
                    chunk.first_bare.get_or_insert(at);
                }
                cursor.finish_line("two nodes and perhaps a value")?;
            }
            b"n" | b"N" if !weighs_nodes => cursor.skip_line(),
            b"n" | b"N" => {
                memory::push(&mut chunk.node_weights, (cursor.node(n)?, cursor.weight("a node weight")?));
                cursor.finish_line("a node and its weight")?;
            }
            other => {
                return Err(Fault::new(at, format!("a line starts with {}; start it with c, e, a or n", shown(other))));
            }
        }
    }
    Ok(chunk)
}
