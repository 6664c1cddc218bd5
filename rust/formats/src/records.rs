//! Splits a table into rows of fields, with CSV's quoting.

use crate::cursor::Cursor;
use crate::fault::{Fault, Parsed};
use std::borrow::Cow;

/// As a delimiter, this stands for any run of blanks.
pub const BLANKS: u8 = b' ';

const MOST_FIELDS: usize = 16_384;

/// What a spreadsheet shows for a formula that failed.
pub const ERROR_CELLS: [&str; 7] = ["#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"];

/// Whether `line` starts as a comment does.
#[inline]
pub(crate) fn is_marked(line: &[u8]) -> bool {
    matches!(line.first(), Some(b'#' | b'%')) && !ERROR_CELLS.iter().any(|cell| line.starts_with(cell.as_bytes()))
}

/// One row. Blanks around a field are not part of it; empty fields at the row's end are left out.
#[derive(Default)]
pub struct Record<'a> {
    pub at: usize,
    pub fields: Vec<Cow<'a, [u8]>>,
    /// It starts with `#` or `%`: a comment, unless names do so too.
    pub is_marked: bool,
}

impl Record<'_> {
    pub fn field(&self, column: usize) -> &[u8] {
        self.fields.get(column).map_or(&[], |field| field)
    }
}

pub struct Records<'a> {
    cursor: Cursor<'a>,
    delimiter: u8,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a [u8], start: usize, delimiter: u8) -> Self {
        Self { cursor: Cursor::new(text, start), delimiter }
    }

    /// Fills `record` with the next row that is not empty, and tells whether there was one.
    pub fn next(&mut self, record: &mut Record<'a>) -> Parsed<bool> {
        record.fields.clear();
        while record.fields.is_empty() && !self.cursor.is_done() {
            self.skip_padding();
            record.at = self.cursor.at;
            record.is_marked = is_marked(self.cursor.rest());
            if record.is_marked {
                // A stray quote in a comment must not swallow the lines below.
                let (text, start) = (self.cursor.text, self.cursor.at);
                self.cursor.skip_line();
                if Self::new(&text[..self.cursor.at], start, self.delimiter).split(record).is_err() {
                    record.fields.truncate(1);
                }
            } else {
                self.split(record)?;
            }
        }
        Ok(!record.fields.is_empty())
    }

    fn split(&mut self, record: &mut Record<'a>) -> Parsed<()> {
        loop {
            // networkx ends a row with a dictionary of the edge's attributes.
            let is_tail = self.delimiter == BLANKS && record.fields.len() >= 2;
            let field = match self.cursor.peek() {
                b'#' if is_tail => break,
                b'{' if is_tail => self.bare(b'\n'),
                b'"' => self.quoted()?,
                _ if self.delimiter == BLANKS => self.cursor.token().into(),
                _ => self.bare(self.delimiter),
            };
            if record.fields.len() == MOST_FIELDS {
                return Err(Fault::new(
                    record.at,
                    format!("the row has over {MOST_FIELDS} fields; give one edge a row"),
                ));
            }
            record.fields.push(field);
            self.skip_padding();
            if self.cursor.at_line_end() {
                break;
            }
            if self.delimiter != BLANKS {
                self.cursor.at += 1;
                self.skip_padding();
            }
        }
        self.cursor.skip_line();
        while record.fields.pop_if(|field| field.is_empty()).is_some() {}
        Ok(())
    }

    fn skip_padding(&mut self) {
        while self.cursor.blank() > 0 && (self.delimiter == BLANKS || self.cursor.peek() != self.delimiter) {
            self.cursor.at += self.cursor.blank();
        }
    }

    fn bare(&mut self, delimiter: u8) -> Cow<'a, [u8]> {
        let rest = self.cursor.rest();
        let mut field = &rest[..memchr::memchr3(delimiter, b'\n', b'\r', rest).unwrap_or(rest.len())];
        self.cursor.at += field.len();
        while let [start @ .., b' ' | b'\t'] | [start @ .., 0xc2, 0xa0] = field {
            field = start;
        }
        field.into()
    }

    fn quoted(&mut self) -> Parsed<Cow<'a, [u8]>> {
        let opening = self.cursor.at;
        let unpaired = || {
            Fault::new(opening, "a quote is not closed at the end of its field; close it, and double any quote inside")
        };
        let mut field = Cow::Borrowed(&[][..]);
        loop {
            // After a doubled quote, the second of the two is kept.
            let kept = self.cursor.at + usize::from(self.cursor.at == opening);
            self.cursor.at += 1;
            self.cursor.at += memchr::memchr(b'"', self.cursor.rest()).ok_or_else(unpaired)?;
            let part = &self.cursor.text[kept..self.cursor.at];
            if field.is_empty() {
                field = part.into()
            } else {
                field.to_mut().extend_from_slice(part)
            }
            self.cursor.at += 1;
            if self.cursor.peek() != b'"' {
                break;
            }
        }
        let closing = self.cursor.at;
        self.skip_padding();
        let is_delimited =
            if self.delimiter == BLANKS { self.cursor.at > closing } else { self.cursor.peek() == self.delimiter };
        if is_delimited || self.cursor.at_line_end() { Ok(field) } else { Err(unpaired()) }
    }
}
