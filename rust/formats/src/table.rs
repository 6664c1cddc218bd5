//! Edge lists: one edge a row, with integers or names for ids.
//!
//! Rows of plain numbers are parsed in parallel. At the first row that is anything else, the general reader
//! starts over, and it alone reports faults.

use crate::chunks::for_chunks;
use crate::cursor::Cursor;
use crate::fault::{Fault, Parsed, shown};
use crate::ids::{self, Ids, Seen, intern, is_plain_integer};
use crate::lists::{EdgeList, UNWEIGHTED, check_claim};
use crate::number::{self, Number};
use crate::records::{BLANKS, ERROR_CELLS, Record, Records, is_marked};
use kaffpa::internals::graph::MAX_NODES;
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;
use std::borrow::Cow;

/// How a table is laid out. Columns count from 0.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Where the first edge stands.
    pub start: usize,
    pub delimiter: u8,
    pub decimal: Option<u8>,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// The fewest and the most fields of a row.
    pub widths: [usize; 2],
    /// Whether a row whose two ids are equal is a loop, which it is not where each column has its own numbering.
    pub has_loops: bool,
    /// The titles of the two id columns. Joined files repeat them.
    pub titles: Option<[String; 2]>,
    /// Whether a row that starts with `#` or `%` may be an edge.
    pub marked_names: bool,
    /// Whether a leading `'` was put before names to keep spreadsheets from running them.
    pub escaped_names: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub edges: EdgeList,
    pub ids: Ids,
    pub skipped: Skipped,
    /// The first id that is no plain integer, and its place, if most are.
    pub odd_id: Option<(String, usize)>,
}

impl Table {
    /// Makes the graph bipartite, for id columns that each count from 1. The sides have at least `sizes` nodes.
    /// The first column's nodes come first, and no ids remain.
    pub fn separate_sides(&mut self, mut sizes: [usize; 2]) -> Parsed<()> {
        let ids = match &self.ids {
            Ids::Integers(ids) if ids.first().is_none_or(|&least| least > 0) => ids,
            _ => {
                return Err(Fault::new(
                    0,
                    "the ids of a 'bip' file must be integers from 1; correct them or this line",
                ));
            }
        };
        for pair in &self.edges.pairs {
            sizes = [0, 1].map(|side| sizes[side].max(ids[pair[side] as usize] as usize));
        }
        self.edges.n = check_claim(sizes[0].saturating_add(sizes[1]) as u64, self.edges.pairs.len(), 0)?;
        for pair in &mut self.edges.pairs {
            *pair = [ids[pair[0] as usize] as u32 - 1, ids[pair[1] as usize] as u32 - 1 + sizes[0] as u32];
        }
        self.ids = Ids::Integers(Vec::new());
        Ok(())
    }
}

/// The rows that were no edges.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Skipped {
    pub comments: usize,
    pub headers: usize,
    pub totals_at: Option<usize>,
}

pub fn read(text: &[u8], layout: &Layout, control: Control) -> Parsed<Table> {
    read_numeric(text, layout, control).map_or_else(|| read_general(text, layout, control), Ok)
}

/// Reads a table whose ids are all plain integers from 0, or gives up.
pub fn read_numeric(text: &[u8], layout: &Layout, control: Control) -> Option<Table> {
    let small = (4 * text.len()).min(MAX_NODES) as u64;
    let mut edges = EdgeList::default();
    let (mut bound, mut comments) = (0, 0);
    // Filled once an id is too large for a bitmap; the edges then hold positions in it.
    let mut seen = Seen::<i64>::default();
    let absorb = |chunk: Chunk| {
        if bound <= small && chunk.bound > small {
            edges.pairs.as_flattened_mut().iter_mut().for_each(|id| *id = intern(&mut seen, i64::from(*id)));
        }
        bound = chunk.bound.max(bound);
        comments += chunk.comments;
        memory::reserve(&mut edges.pairs, chunk.pairs.len());
        if bound <= small {
            edges.pairs.extend(chunk.pairs.iter().map(|pair| pair.map(|id| id as u32)));
        } else {
            edges.pairs.extend(chunk.pairs.iter().map(|pair| pair.map(|id| intern(&mut seen, id as i64))));
        }
        edges.append(chunk.weights);
        Ok(())
    };
    for_chunks(Cursor::new(text, layout.start), control, |cursor| read_chunk(cursor, layout).ok_or(()), absorb).ok()?;
    let ids = if bound <= small {
        ids::rank_small(&mut edges, bound as usize)
    } else {
        Ids::Integers(ids::rank(&mut edges, seen))
    };
    Some(Table { edges, ids, skipped: Skipped { comments, ..Skipped::default() }, odd_id: None })
}

#[derive(Default)]
struct Chunk {
    pairs: Vec<[u64; 2]>,
    weights: EdgeList,
    bound: u64,
    comments: usize,
}

fn read_chunk(mut cursor: Cursor, layout: &Layout) -> Option<Chunk> {
    let mut chunk = Chunk { pairs: memory::with_capacity(cursor.rest().len() / 12), ..Chunk::default() };
    let Layout { delimiter, ends, weight, widths, .. } = *layout;
    let least = widths[0].max(ends[0].max(ends[1]).max(weight.unwrap_or(0)) + 1);
    while !cursor.is_done() {
        if delimiter == BLANKS {
            cursor.skip_blanks();
        }
        if is_marked(cursor.rest()) && !layout.marked_names {
            chunk.comments += 1;
        } else if !cursor.at_line_end() {
            let (at, mut pair, mut value, mut column) = (cursor.at, [0; 2], None, 0);
            while !cursor.at_line_end() {
                if column == ends[0] || column == ends[1] {
                    let (first, start) = (cursor.peek(), cursor.at);
                    pair[usize::from(column == ends[1])] = cursor.digits()?;
                    if first == b'0' && cursor.at > start + 1 {
                        return None;
                    }
                } else if Some(column) == weight {
                    let (number, length) = number::parse_start(cursor.rest(), layout.decimal.unwrap_or(b'.'))?;
                    value = Some(number);
                    cursor.at += length;
                } else {
                    skip_plain_field(&mut cursor, delimiter)?;
                }
                column += 1;
                let end = cursor.at;
                if delimiter == BLANKS {
                    cursor.skip_blanks();
                } else if cursor.peek() == delimiter {
                    cursor.at += 1;
                }
                if cursor.at == end && !cursor.at_line_end() {
                    return None;
                }
            }
            if column < least || column > widths[1] {
                return None;
            }
            if let Some(value) = value {
                chunk.weights.push_weight(value, layout.has_loops && pair[0] == pair[1], at).ok()?;
            }
            chunk.bound = chunk.bound.max(pair[0].max(pair[1]) + 1);
            memory::push(&mut chunk.pairs, pair);
        }
        cursor.skip_line();
    }
    Some(chunk)
}

#[inline(always)]
fn skip_plain_field(cursor: &mut Cursor, delimiter: u8) -> Option<()> {
    if matches!(cursor.peek(), b'"' | b'#' | b'%' | b'{') || cursor.peek() == delimiter || cursor.blank() > 0 {
        return None;
    }
    while !cursor.at_line_end() && if delimiter == BLANKS { cursor.blank() == 0 } else { cursor.peek() != delimiter } {
        cursor.at += 1;
    }
    Some(())
}

/// Reads any table, on one thread.
pub fn read_general(text: &[u8], layout: &Layout, control: Control) -> Parsed<Table> {
    let mut reader =
        Reader { layout, edges: EdgeList::default(), seen: Seen::default(), integers: 0, odd_id: None, sum: 0.0 };
    let mut skipped = Skipped::default();
    let mut records = Records::new(text, layout.start, layout.delimiter);
    // A row is added when the next is known, since only the last can hold totals.
    let (mut row, mut ahead) = (Record::default(), Record::default());
    while records.next(&mut ahead)? {
        control.check();
        if layout.is_comment(text, &ahead) {
            skipped.comments += 1;
        } else if layout.is_header(&ahead) {
            skipped.headers += 1;
        } else {
            reader.add(&mut row)?;
            std::mem::swap(&mut row, &mut ahead);
        }
    }
    if reader.holds_totals(&row) {
        skipped.totals_at = Some(row.at);
    } else {
        reader.add(&mut row)?;
    }
    let Reader { mut edges, seen, integers, odd_id, .. } = reader;
    let odd_id = odd_id.filter(|_| 2 * integers > seen.len());
    let ids = ids::from_names(&mut edges, seen);
    Ok(Table { edges, ids, skipped, odd_id })
}

impl Layout {
    fn is_comment(&self, text: &[u8], row: &Record) -> bool {
        let reads_as_prose = || text.get(row.at + 1).is_none_or(u8::is_ascii_whitespace);
        row.is_marked && (!self.marked_names || reads_as_prose() || !self.fits(row))
    }

    pub(crate) fn is_header(&self, row: &Record) -> bool {
        let field = |column| row.field(column).strip_prefix("\u{feff}".as_bytes()).unwrap_or(row.field(column));
        self.titles.as_ref().is_some_and(|titles| (0..2).all(|end| field(self.ends[end]) == titles[end].as_bytes()))
    }

    pub(crate) fn fits(&self, row: &Record) -> bool {
        (self.widths[0]..=self.widths[1]).contains(&row.fields.len())
    }

    pub(crate) fn weight_in(&self, field: &[u8]) -> Option<Number> {
        if !(field.starts_with(b"{") && field.ends_with(b"}")) {
            return number::parse_local(field, self.decimal);
        }
        const KEY: &[u8] = b"'weight':";
        let Some(key) = memchr::memmem::find(field, KEY) else { return Some(Number::Integer(1)) };
        let value = field[key + KEY.len()..].split(|byte| b",})".contains(byte)).next()?;
        // numpy prints a scalar as np.float64(0.5).
        number::parse(value.rsplit(|&byte| byte == b'(').next()?.trim_ascii())
    }
}

struct Reader<'a, 'l> {
    layout: &'l Layout,
    edges: EdgeList,
    seen: Seen<Cow<'a, [u8]>>,
    /// How many of those seen are plain integers.
    integers: usize,
    odd_id: Option<(String, usize)>,
    sum: f64,
}

impl<'a> Reader<'a, '_> {
    fn add(&mut self, row: &mut Record<'a>) -> Parsed<()> {
        let (layout, at) = (self.layout, row.at);
        if row.fields.is_empty() {
            return Ok(());
        }
        if !layout.fits(row) {
            let cure = "correct the row, put quotes around names that hold the delimiter, or name it with --delimiter";
            let (found, wanted) = (row.fields.len(), layout.widths[1]);
            return Err(Fault::new(at, format!("the row has {found} field(s), but the table has {wanted}; {cure}")));
        }
        let pair = [self.node(row, layout.ends[0])?, self.node(row, layout.ends[1])?];
        memory::push(&mut self.edges.pairs, pair);
        if let Some(column) = layout.weight {
            let field = row.field(column);
            let value = layout.weight_in(field).ok_or_else(|| not_a_weight(field, column, at))?;
            self.sum += value.to_float();
            self.edges.push_weight(value, layout.has_loops && pair[0] == pair[1], at)?;
        }
        Ok(())
    }

    fn node(&mut self, row: &mut Record<'a>, column: usize) -> Parsed<u32> {
        if row.field(column).is_empty() {
            let cause = format!("column {} is empty, but an edge needs two ids", column + 1);
            return Err(Fault::new(
                row.at,
                format!("{cause}; fill it in, delete the row, or choose others with --columns"),
            ));
        }
        let mut name = std::mem::take(&mut row.fields[column]);
        if self.layout.escaped_names && name.starts_with(b"'") {
            name.to_mut().remove(0);
        }
        let known = self.seen.len();
        let node = intern(&mut self.seen, name);
        if let Some(new) = self.seen.get_index(known) {
            if is_plain_integer(new) {
                self.integers += 1;
            } else if ERROR_CELLS.iter().any(|cell| cell.as_bytes() == &**new) {
                return Err(Fault::new(
                    row.at,
                    format!("{} is a failed formula, not an id; correct the cell", shown(new)),
                ));
            } else {
                self.odd_id.get_or_insert_with(|| (shown(new), row.at));
            }
        }
        Ok(node)
    }

    /// "Total" may be a node's name, so something more must tell that the row is no edge.
    fn holds_totals(&self, row: &Record) -> bool {
        const WORDS: [&str; 12] = [
            "total",
            "totals",
            "totale",
            "totaal",
            "grand",
            "sum",
            "summe",
            "suma",
            "somme",
            "gesamt",
            "итого",
            "合计",
        ];
        let Some(label) = row.fields.iter().find(|field| !field.is_empty()) else { return false };
        let text = String::from_utf8_lossy(label).to_lowercase();
        let is_labelled = text.split([' ', ':']).next().is_some_and(|word| WORDS.contains(&word));
        let ids = self.layout.ends.map(|column| row.field(column));
        let weight = self.layout.weight.and_then(|column| self.layout.weight_in(row.field(column)));
        let is_sum = weight.is_some_and(|weight| (weight.to_float() - self.sum).abs() <= 1e-6 * self.sum.abs());
        let is_stranger = |id: &[u8]| !self.seen.contains(id);
        if self.edges.pairs.is_empty() || !is_labelled {
            return is_sum && ids.iter().all(|id| id.is_empty());
        }
        let is_out_of_kind = self.odd_id.is_none() || (self.integers == 0 && ids.into_iter().any(is_plain_integer));
        let lacks_an_end = ids.iter().any(|id| id.is_empty());
        is_stranger(label) && (is_out_of_kind || lacks_an_end || (is_sum && ids.into_iter().all(is_stranger)))
    }
}

#[cold]
fn not_a_weight(field: &[u8], column: usize, at: usize) -> Fault {
    let cure = if field.iter().all(|byte| b"0123456789-+., ".contains(byte))
        && field.iter().any(|byte| b".,".contains(byte))
    {
        "name the decimal mark with --decimal"
    } else {
        "write a number there, choose another column with --columns"
    };
    let cause = if field.is_empty() { "empty".into() } else { format!("{}, which is no number", shown(field)) };
    Fault::new(
        at,
        format!("the weight in column {} is {cause}; {cure}, or ignore weights with {UNWEIGHTED}", column + 1),
    )
}
