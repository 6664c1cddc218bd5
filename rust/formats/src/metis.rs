//! METIS and Chaco graphs: a header, then one line of neighbours a node.

use crate::chunks::for_chunks;
use crate::cursor::Cursor;
use crate::fault::{Fault, Parsed};
use crate::lists::Adjacency;
use crate::plain_lines;
use crate::values::Growing;
use kaffpa::internals::graph::{Built, MAX_NODES, Values};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;

pub(crate) const COMMENT_MARKS: &[u8] = b"%#";

#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub n: usize,
    pub m: u64,
    pub has_sizes: bool,
    pub has_edge_weights: bool,
    /// Weights a node; 0 if the file has none.
    pub node_weights: usize,
    /// Where the header stands.
    pub at: usize,
    body: usize,
}

impl Header {
    pub fn read(text: &[u8]) -> Parsed<Self> {
        let mut cursor = Cursor::new(text, 0);
        if !cursor.seek_data(COMMENT_MARKS) {
            return Err(Fault::new(0, "there is no header; a METIS file starts with its counts of nodes and edges"));
        }
        let at = cursor.at;
        let n = cursor.count("the header's count of nodes")?;
        let m = cursor.count("the header's count of edges")?;
        let fmt = if cursor.has_token() { cursor.count("the header's fmt")? } else { 0 };
        let ncon = if cursor.has_token() { cursor.count("the header's count of weights a node")? } else { 0 };
        cursor.finish_line("the header 'n m [fmt [ncon]]'")?;

        let room = cursor.rest().len();
        let fault = |message: String| Err(Fault::new(at, message));
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&fmt) {
            return fault(format!("fmt is {fmt}; write up to three digits, each 0 or 1"));
        }
        let has_node_weights = fmt / 10 % 10 == 1;
        if ncon > 0 && !has_node_weights {
            return fault(format!(
                "ncon is {ncon}, but fmt {fmt} has no node weights; set fmt's tens digit or drop ncon"
            ));
        }
        if n > room.min(MAX_NODES) as u64 {
            return fault(format!(
                "the header claims {n} nodes, a line each, but only {room} bytes follow; {CUT_SHORT}"
            ));
        }
        if ncon > room.max(1) as u64 {
            return fault(format!("the header claims {ncon} weights a node, but only {room} bytes follow; correct it"));
        }
        let node_weights = if has_node_weights { ncon.max(1) as usize } else { 0 };
        let (has_sizes, has_edge_weights) = (fmt >= 100, fmt % 10 == 1);
        Ok(Self { n: n as usize, m, has_sizes, has_edge_weights, node_weights, at, body: cursor.at })
    }

    /// Where the line of `node` (from 0) starts.
    pub fn locate(&self, text: &[u8], node: usize) -> usize {
        let mut cursor = Cursor::new(text, self.body);
        let mut passed = 0;
        while !cursor.is_done() {
            if !is_comment(&mut cursor) {
                if passed == node {
                    break;
                }
                passed += 1;
            }
            cursor.skip_line();
        }
        cursor.at
    }
}

pub(crate) const CUT_SHORT: &str = "correct the header, or copy the file again if it was cut short";

/// Whether the lines are as many, and their ids in such a range, as the header says. An edge list may be that by
/// chance, but then tends to have both the wrong count of edges and nodes that list themselves.
pub fn fits(text: &[u8], control: Control) -> bool {
    let Ok(header @ Header { n: 1.., .. }) = Header::read(text) else { return false };
    read(text, &header, control).is_ok_and(|Adjacency { offsets, heads, .. }| {
        let has_loop = |node: usize| heads[offsets[node]..offsets[node + 1]].contains(&(node as u32));
        heads.len() as u64 / 2 == header.m || !(0..header.n).any(has_loop)
    })
}

/// The graph of `lists`, which [`read`] returned. With `symmetrize`, the header's count of edges is not checked.
pub fn build(text: &[u8], header: &Header, lists: Adjacency, symmetrize: bool, control: Control) -> Parsed<Built> {
    let arcs = lists.heads.len();
    let locate = |node| Some(header.locate(text, node as usize));
    let built = lists.build(symmetrize, |node| u64::from(node) + 1, locate, control)?;
    // Writers differ in whether they count loops and repeats.
    let (m, loops) = (built.graph.m(), built.report.self_loops);
    if symmetrize || [m, m + loops, arcs / 2, (arcs - loops) / 2, (arcs + loops) / 2].contains(&(header.m as usize)) {
        return Ok(built);
    }
    let cause = format!("the header claims {} edges, but the lists hold {m}, each counted once", header.m);
    Err(Fault::new(header.at, format!("{cause}; correct the count, or fmt if the lines hold weights")))
}

pub fn read(text: &[u8], header: &Header, control: Control) -> Parsed<Adjacency> {
    let n = header.n;
    let arcs = header.m.saturating_mul(2).min(text.len() as u64 / 2) as usize;
    let mut lists = Adjacency {
        offsets: memory::with_capacity(n + 1),
        heads: memory::with_capacity(arcs),
        edge_weights: Values::with_capacity(if header.has_edge_weights { arcs } else { 0 }),
        node_weights: Values::with_capacity(n.saturating_mul(header.node_weights).min(text.len() / 2)),
        dims: header.node_weights.max(1),
        sizes: Vec::new(),
    };
    lists.offsets.push(0);
    let absorb = |chunk: Chunk| {
        let missing = n + 1 - lists.offsets.len();
        if let Some(&(_, at)) = chunk.first_bare.as_ref().filter(|(line, _)| *line < missing) {
            return Err(Fault::new(
                at,
                "the line is empty, but the header's fmt promises values for every node; add them, or delete the line",
            ));
        }
        if chunk.filled_lines > missing {
            return Err(surplus_line(text, header));
        }
        let base = lists.heads.len();
        lists.offsets.extend(chunk.lists.offsets.iter().take(missing).map(|end| base + end));
        memory::append(&mut lists.heads, &chunk.lists.heads);
        memory::append(&mut lists.sizes, &chunk.lists.sizes);
        lists.edge_weights.append(chunk.lists.edge_weights);
        lists.node_weights.append(chunk.lists.node_weights);
        Ok(())
    };
    for_chunks(Cursor::new(text, header.body), control, |cursor| read_chunk(cursor, header), absorb)?;
    let found = lists.offsets.len() - 1;
    if found < n {
        let cause =
            format!("the file ends after {found} of the header's {n} nodes (an isolated node needs an empty line)");
        return Err(Fault::new(text.len(), format!("{cause}; {CUT_SHORT}")));
    }
    Ok(lists)
}

/// Some lines, whose nodes are not known yet. Empty ones may turn out to lie after the last node.
#[derive(Default)]
struct Chunk {
    /// With no leading 0 among the offsets.
    lists: Adjacency,
    /// The lines up to the last that is not empty.
    filled_lines: usize,
    /// The index and place of the first line that is empty though a node's line cannot be.
    first_bare: Option<(usize, usize)>,
}

fn read_chunk(mut cursor: Cursor, header: &Header) -> Parsed<Chunk> {
    let mut chunk = Chunk::default();
    let lists = &mut chunk.lists;
    let mut heads = memory::with_capacity(cursor.rest().len() / 4);
    if !(header.has_sizes || header.has_edge_weights || header.node_weights > 0) {
        plain_lines::read(&mut cursor, header.n, &mut heads, &mut lists.offsets);
        chunk.filled_lines = lists.offsets.partition_point(|&end| end < heads.len()) + usize::from(!heads.is_empty());
    }
    while !cursor.is_done() {
        if is_comment(&mut cursor) {
            cursor.skip_line();
            continue;
        }
        if !cursor.at_line_end() {
            chunk.filled_lines = lists.offsets.len() + 1;
            if header.has_sizes {
                memory::push(&mut lists.sizes, i64::try_from(cursor.count("the node's size")?).unwrap_or(i64::MAX));
            }
            for _ in 0..header.node_weights {
                lists.node_weights.push(cursor.weight("a node weight")?);
            }
            if header.has_edge_weights {
                while cursor.has_token() {
                    memory::push(&mut heads, cursor.node(header.n)?);
                    lists.edge_weights.push(cursor.weight("an edge weight")?);
                }
            } else {
                while cursor.has_token() {
                    memory::push(&mut heads, cursor.node(header.n)?);
                }
            }
        } else if header.has_sizes || header.node_weights > 0 {
            chunk.first_bare.get_or_insert((lists.offsets.len(), cursor.at));
        }
        memory::push(&mut lists.offsets, heads.len());
        cursor.skip_line();
    }
    lists.heads = heads;
    Ok(chunk)
}

#[inline(always)]
fn is_comment(cursor: &mut Cursor) -> bool {
    cursor.skip_blanks();
    matches!(cursor.peek(), b'%' | b'#')
}

fn surplus_line(text: &[u8], header: &Header) -> Fault {
    let mut cursor = Cursor::new(text, header.locate(text, header.n));
    cursor.seek_data(COMMENT_MARKS);
    let cause =
        format!("the header's {} nodes end before this line (an empty line counts as an isolated node)", header.n);
    Fault::new(cursor.at, format!("{cause}; correct the header, or delete the lines that are no nodes"))
}
