//! Lines of numbers, which are the bulk of every mesh format that is text.
//!
//! The keywords between such lines are few, and are the caller's to read.

use crate::cursor::Cursor;
use crate::number;
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;

/// Row `r` has `values[offsets[r]..offsets[r + 1]]`, and starts at byte `places[r]`.
#[derive(Debug, PartialEq)]
pub struct NumberRows {
    pub values: Vec<f64>,
    pub offsets: Vec<usize>,
    pub places: Vec<usize>,
    /// The start of the first line that holds anything else, or the end of the text.
    pub stop: usize,
}

/// Reads from `start` up to the first line that is neither numbers, blank nor a comment.
///
/// Blanks or commas part the numbers, and nothing between two commas is 0. A `comment` lasts to the line's end.
/// With a `tag`, only the lines that start with that word count, and a number ends at a slash, as in Wavefront OBJ.
pub fn read(text: &[u8], start: usize, comment: &[u8], tag: Option<&[u8]>, control: Control) -> NumberRows {
    let mut rows = NumberRows { values: Vec::new(), offsets: vec![0], places: Vec::new(), stop: text.len() };
    let mut cursor = Cursor::new(text, start);
    while !cursor.is_done() {
        control.check();
        let (place, before) = (cursor.at, rows.values.len());
        if tag.is_none_or(|tag| cursor.token() == tag) {
            if read_line(&mut cursor, comment, tag.is_some(), &mut rows.values).is_none() {
                rows.values.truncate(before);
                rows.stop = place;
                break;
            }
            if rows.values.len() > before || tag.is_some() {
                memory::push(&mut rows.offsets, rows.values.len());
                memory::push(&mut rows.places, place);
            }
        }
        cursor.skip_line();
    }
    rows
}

/// `None` if a field is no number.
fn read_line(cursor: &mut Cursor, comment: &[u8], ends_at_slash: bool, values: &mut Vec<f64>) -> Option<()> {
    // Empty fields count only if a number follows them.
    let mut commas = 0;
    while cursor.has_token() && (comment.is_empty() || !cursor.rest().starts_with(comment)) {
        if cursor.peek() == b',' {
            commas += 1;
            cursor.at += 1;
            continue;
        }
        let start = cursor.at;
        while !cursor.at_line_end() && cursor.blank() == 0 && cursor.peek() != b',' {
            cursor.at += 1;
        }
        let field = &cursor.text[start..cursor.at];
        let field = if ends_at_slash { field.split(|&byte| byte == b'/').next()? } else { field };
        (1..std::mem::take(&mut commas)).for_each(|_| memory::push(values, 0.0));
        memory::push(values, number::parse(field)?.to_float());
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_pass_comments_and_stop_at_a_word() {
        let rows = read(b"1,, 2.5,\r\n** note\n\n3 1.D1\n4 x\n5\n", 0, b"**", None, Control::never());
        let values = vec![1.0, 0.0, 2.5, 3.0, 10.0];
        assert_eq!(rows, NumberRows { values, offsets: vec![0, 3, 5], places: vec![0, 19], stop: 26 });
    }

    #[test]
    fn a_tag_picks_its_lines() {
        let rows = read(b"v 1 2\nf 1/7 -2//3 # note\nfx 9\n", 0, b"#", Some(b"f"), Control::never());
        assert_eq!(rows, NumberRows { values: vec![1.0, -2.0], offsets: vec![0, 2], places: vec![6], stop: 30 });
    }
}
