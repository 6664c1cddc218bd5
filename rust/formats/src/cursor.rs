//! A position in a text, and the scanners for blanks, line ends and integers.

use crate::fault::{Fault, Parsed, shown};
use crate::number::{self, Number};

const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();
const ONES: u64 = u64::MAX / 255;
const ZEROS: u64 = ONES * b'0' as u64;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8], at: usize) -> Self {
        Self { text, at: at.min(text.len()) }
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.at >= self.text.len()
    }

    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    /// The next byte. The end of the text reads as a line end.
    #[inline(always)]
    pub fn peek(&self) -> u8 {
        self.text.get(self.at).copied().unwrap_or(b'\n')
    }

    #[inline(always)]
    pub fn at_line_end(&self) -> bool {
        matches!(self.peek(), b'\n' | b'\r')
    }

    /// The length of the blank at the cursor, or 0.
    #[inline(always)]
    pub fn blank(&self) -> usize {
        match self.peek() {
            b' ' | b'\t' => 1,
            0xc2 if self.rest().starts_with(NO_BREAK_SPACE) => NO_BREAK_SPACE.len(),
            _ => 0,
        }
    }

    #[inline(always)]
    pub fn skip_blanks(&mut self) {
        while let length @ 1.. = self.blank() {
            self.at += length;
        }
    }

    /// Skips blanks, and tells whether the line has another token.
    #[inline(always)]
    pub fn has_token(&mut self) -> bool {
        self.skip_blanks();
        !self.at_line_end()
    }

    /// Moves to the start of the next line. CR CR LF, which a doubly translated file has, is one line end.
    #[inline(always)]
    pub fn skip_line(&mut self) {
        if self.text.get(self.at) == Some(&b'\n') {
            self.at += 1;
            return;
        }
        self.at += memchr::memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len());
        self.at += match self.rest() {
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            [b'\r', b'\r', b'\n', ..] => 3,
            _ => 1,
        };
    }

    /// Moves to the next token that is not on a comment line, and tells whether there is one.
    #[inline(always)]
    pub fn seek_data(&mut self, comment_marks: &[u8]) -> bool {
        while !self.is_done() {
            if self.has_token() && !comment_marks.contains(&self.peek()) {
                return true;
            }
            self.skip_line();
        }
        false
    }

    /// The next token of the line; empty at its end.
    pub fn token(&mut self) -> &'a [u8] {
        self.skip_blanks();
        let start = self.at;
        while !self.at_line_end() && self.blank() == 0 {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// The value and length of the digits at the cursor, and the byte after them, if there are 1 to 7 of them.
    /// All eight bytes are tested and converted at once.
    #[inline(always)]
    pub fn short_digits(&self) -> Option<(u32, usize, u8)> {
        let word = u64::from_le_bytes(*self.text.get(self.at..)?.first_chunk()?);
        let length = not_digits(word).trailing_zeros() / 8;
        if length == 0 || length == 8 {
            return None;
        }
        let value = digits_value((word ^ ZEROS) << (64 - 8 * length));
        Some((value, length as usize, (word >> (8 * length)) as u8))
    }

    /// Takes 1 to 18 digits, whatever follows them.
    #[inline(always)]
    pub fn digits(&mut self) -> Option<u64> {
        if let Some((value, length, _)) = self.short_digits() {
            self.at += length;
            return Some(value.into());
        }
        let (mut value, mut length) = (0, 0);
        for digit in self.rest().iter().take_while(|byte| byte.is_ascii_digit()) {
            if length == 18 {
                return None;
            }
            value = value * 10 + u64::from(digit - b'0');
            length += 1;
        }
        self.at += length;
        (length > 0).then_some(value)
    }

    /// Takes a token of digits alone, and one blank after it.
    #[inline(always)]
    fn plain_integer(&mut self) -> Option<u64> {
        let mut ahead = *self;
        let value = ahead.digits()?;
        match ahead.peek() {
            b' ' | b'\t' => self.at = ahead.at + 1,
            b'\n' | b'\r' => self.at = ahead.at,
            _ => return None,
        }
        Some(value)
    }

    /// The next token of the line, which is `what` and must be a whole number from 0.
    #[inline(always)]
    pub fn count(&mut self, what: &str) -> Parsed<u64> {
        if let Some(value) = self.plain_integer() {
            return Ok(value);
        }
        // Calls that are not inlined get a copy, which lets the cursor stay in registers.
        let mut copy = *self;
        let value = copy.unusual_count(what);
        self.at = copy.at;
        value
    }

    #[inline(never)]
    fn unusual_count(&mut self, what: &str) -> Parsed<u64> {
        self.skip_blanks();
        if let Some(value) = self.plain_integer() {
            return Ok(value);
        }
        let token = self.token();
        match number::parse(token) {
            Some(Number::Integer(value @ 0..)) => Ok(value as u64),
            _ => Err(self.unexpected(token, what, "a whole number from 0 to 2^63 - 1")),
        }
    }

    /// The next token of the line, which is `what` and must be a number.
    #[inline(always)]
    pub fn number(&mut self, what: &str) -> Parsed<Number> {
        self.skip_blanks();
        if let Some(value) = self.plain_integer() {
            return Ok(Number::Integer(value as i64));
        }
        if let Some((value, length)) = number::parse_start(self.rest(), b'.')
            && self.rest().get(length).is_none_or(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
        {
            self.at += length;
            return Ok(value);
        }
        let mut copy = *self;
        let value = copy.general_number(what);
        self.at = copy.at;
        value
    }

    #[inline(never)]
    fn general_number(&mut self, what: &str) -> Parsed<Number> {
        let token = self.token();
        number::parse(token).ok_or_else(|| self.unexpected(token, what, "a number such as 3 or 0.25"))
    }

    /// As [`Self::number`], and finite and not negative.
    #[inline(always)]
    pub fn weight(&mut self, what: &str) -> Parsed<Number> {
        let value = self.number(what)?;
        if value.is_negative() || !value.is_finite() {
            return Err(Fault::new(self.at, format!("{what} is {value}; write a finite number that is not negative")));
        }
        Ok(value)
    }

    /// Takes a node id, which the file counts from 1, and returns it counted from 0.
    #[inline(always)]
    pub fn node(&mut self, n: usize) -> Parsed<u32> {
        let id = self.count("a node id")?;
        if id.wrapping_sub(1) < n as u64 { Ok((id - 1) as u32) } else { Err(no_such_node(self.at, id, n)) }
    }

    /// Moves to the next line; this one, which should hold only `what`, must have no more tokens.
    #[inline(always)]
    pub fn finish_line(&mut self, what: &str) -> Parsed<()> {
        if self.has_token() {
            let surplus = shown({ *self }.token());
            return Err(Fault::new(self.at, format!("{surplus} is left over; this line should hold only {what}")));
        }
        self.skip_line();
        Ok(())
    }

    #[cold]
    fn unexpected(&self, token: &[u8], what: &str, wanted: &str) -> Fault {
        if token.is_empty() {
            return Fault::new(self.at, format!("the line ends where {what} should be; add it"));
        }
        Fault::new(self.at, format!("{} is not {what}; write {wanted}", shown(token)))
    }
}

/// The top bit of each byte that is no digit. A byte that is not ASCII may set that of the next too.
#[inline(always)]
pub fn not_digits(word: u64) -> u64 {
    let digits = word ^ ZEROS;
    (digits.wrapping_add(ONES * 0x76) | digits) & (ONES * 0x80)
}

/// The number that eight bytes from 0 to 9 spell, the lowest byte first.
#[inline(always)]
pub fn digits_value(digits: u64) -> u32 {
    let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32
}

#[cold]
fn no_such_node(at: usize, id: u64, n: usize) -> Fault {
    if id == 0 {
        return Fault::new(at, "there is no node 0: this format counts from 1; add 1 to every id");
    }
    Fault::new(at, format!("there is no node {id}: the header allows 1 to {n}; correct the id or the header"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use kaffpa::internals::support::rng::Rng;

    #[test]
    fn digits_agree_with_the_standard_parser_before_any_byte() {
        let mut rng = Rng::new(1);
        for length in 1..=18 {
            for next in (0..=255u8).filter(|byte| !byte.is_ascii_digit()) {
                let digits: String = (0..length).map(|_| char::from(b'0' + rng.below(10) as u8)).collect();
                let text = [digits.as_bytes(), &[next], &b"12345678"[..rng.below(9)]].concat();
                let mut cursor = Cursor::new(&text, 0);
                assert_eq!((cursor.digits(), cursor.at), (digits.parse().ok(), length));
            }
        }
    }

    #[test]
    fn every_kind_of_line_end_counts_once() {
        let text = b"a\nb\r\nc\rd\r\r\ne";
        for (line, letter) in (1..).zip(b"abcde") {
            assert_eq!(crate::line_at(text, memchr::memchr(*letter, text).unwrap()), line);
        }
    }
}
