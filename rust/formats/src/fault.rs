//! What is wrong with a file, and where.

use crate::cursor::Cursor;

/// The cause and the cure of a failure to read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// A byte of the line at fault; `None` in a binary file, or if no one line is.
    pub at: Option<usize>,
    pub message: String,
}

pub type Parsed<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at: Some(at), message: message.into() }
    }
}

/// The number, from 1, of the line that holds byte `at`.
pub fn line_at(text: &[u8], at: usize) -> usize {
    let mut cursor = Cursor::new(text, 0);
    let mut line = 1;
    loop {
        cursor.skip_line();
        if cursor.at > at || cursor.is_done() {
            return line;
        }
        line += 1;
    }
}

/// A chunk of the file as a message may show it: short, and with no control characters.
pub fn shown(token: &[u8]) -> String {
    const LONGEST: usize = 40;
    let start = String::from_utf8_lossy(&token[..token.len().min(LONGEST)]);
    format!("'{}{}'", start.escape_debug(), if token.len() > LONGEST { "..." } else { "" })
}
