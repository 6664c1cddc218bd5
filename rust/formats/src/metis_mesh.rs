//! METIS meshes: a header, then one line of points a cell.

use crate::cursor::Cursor;
use crate::fault::{Fault, Parsed};
use crate::lists::{Adjacency, check_claim};
use crate::metis::{COMMENT_MARKS, CUT_SHORT};
use crate::values::Growing;
use kaffpa::internals::graph::{MAX_NODES, Values};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;

/// The cells as lists of points, with the cells' weights as node weights.
pub fn read(text: &[u8], control: Control) -> Parsed<Adjacency> {
    let mut cursor = Cursor::new(text, 0);
    cursor.seek_data(COMMENT_MARKS);
    let count = cursor.count("the header's count of elements")?;
    let weights = if cursor.has_token() { cursor.count("the header's count of weights an element")? } else { 0 };
    cursor.finish_line("the header 'ne [ncon]'")?;

    let (mut offsets, mut heads, mut node_weights) = (vec![0], Vec::new(), Values::default());
    for cell in 0..count {
        control.check();
        if !cursor.seek_data(COMMENT_MARKS) {
            let cause = format!("the file ends after {cell} of the header's {count} elements");
            return Err(Fault::new(cursor.at, format!("{cause}; {CUT_SHORT}")));
        }
        for _ in 0..weights {
            node_weights.push(cursor.weight("an element weight")?);
        }
        loop {
            let point = cursor.node(MAX_NODES)?;
            check_claim(u64::from(point) + 1, text.len() / 2, cursor.at)?;
            memory::push(&mut heads, point);
            if !cursor.has_token() {
                break;
            }
        }
        memory::push(&mut offsets, heads.len());
    }
    if cursor.seek_data(COMMENT_MARKS) {
        return Err(Fault::new(
            cursor.at,
            format!("the header's {count} elements end before this line; correct the header"),
        ));
    }
    let dims = if node_weights.is_empty() { 1 } else { weights as usize };
    Ok(Adjacency { offsets, heads, edge_weights: Values::default(), node_weights, dims, sizes: Vec::new() })
}
