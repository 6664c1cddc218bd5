//! Numbers as files spell them. Integers stay exact.

use crate::cursor::Cursor;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    Float(f64),
}

impl Number {
    #[inline]
    pub fn to_float(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        match self {
            Self::Integer(value) => value < 0,
            Self::Float(value) => value < 0.0,
        }
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        !matches!(self, Self::Float(value) if !value.is_finite())
    }

    #[inline]
    pub fn abs(self) -> Self {
        match self {
            Self::Integer(value) => Self::Integer(value.saturating_abs()),
            Self::Float(value) => Self::Float(value.abs()),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(out, "{value}"),
            Self::Float(value) => write!(out, "{value:?}"),
        }
    }
}

/// The number that `text` starts with, and its length. Only a `decimal` mark that is a point continues it.
#[inline(always)]
pub fn parse_start(text: &[u8], decimal: u8) -> Option<(Number, usize)> {
    if decimal == b'.'
        && let Some((value, length)) = short_decimal(text)
    {
        return Some((Number::Float(value), length));
    }
    parse_any_start(text, decimal)
}

fn parse_any_start(text: &[u8], decimal: u8) -> Option<(Number, usize)> {
    let sign = usize::from(matches!(text.first(), Some(b'-' | b'+')));
    let end = sign + text[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    if end > sign && (decimal != b'.' || !matches!(text.get(end), Some(b'.' | b'e' | b'E'))) {
        let add_digit = |value: i64, digit: &u8| value.checked_mul(10)?.checked_add(i64::from(digit - b'0'));
        if let Some(value) = text[sign..end].iter().try_fold(0, add_digit) {
            return Some((Number::Integer(if text[0] == b'-' { -value } else { value }), end));
        }
    }
    if decimal != b'.' {
        return None;
    }
    fast_float2::parse_partial(text).ok().map(|(value, length)| (Number::Float(value), length))
}

/// Up to seven digits on each side of a point. Both integers are exact as floats, so their quotient is rounded right.
#[inline(always)]
fn short_decimal(text: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [u64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];
    let (whole, point, b'.') = Cursor::new(text, 0).short_digits()? else { return None };
    let (fraction, places, next) = Cursor::new(text, point + 1).short_digits()?;
    let scaled = u64::from(whole) * POWERS[places] + u64::from(fraction);
    (!matches!(next, b'e' | b'E')).then(|| (scaled as f64 / POWERS[places] as f64, point + 1 + places))
}

/// A whole token, with a decimal point. Fortran's `1.5D+03` is understood.
pub fn parse(token: &[u8]) -> Option<Number> {
    let (value, length) = parse_start(token, b'.')?;
    match &token[length..] {
        [] => Some(value),
        [b'd' | b'D', exponent @ ..] => {
            fast_float2::parse([&token[..length], b"e", exponent].concat()).ok().map(Number::Float)
        }
        _ => None,
    }
}

/// A number as a spreadsheet shows it. Digits may be grouped in threes by spaces or apostrophes; by the other of
/// point and comma only where the `decimal` mark is known. Unknown, it is a point.
pub fn parse_local(token: &[u8], decimal: Option<u8>) -> Option<Number> {
    let mark = decimal.unwrap_or(b'.');
    if mark == b'.'
        && let Some(value) = parse(token)
    {
        return Some(value);
    }
    let token = str::from_utf8(token).ok().filter(|token| token.len() < 400)?.replace('\u{2212}', "-");
    let (whole, fraction) = token.split_once(char::from(mark)).map_or((&*token, None), |(a, b)| (a, Some(b)));
    let other = decimal.map_or(' ', |mark| if mark == b'.' { ',' } else { '.' });
    let groups: Vec<&str> = whole.split([other, ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}']).collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if groups.len() > 1 && !is_grouped {
        return None;
    }
    parse((groups.concat() + &fraction.map_or(String::new(), |digits| format!(".{digits}"))).as_bytes())
}

#[cfg(test)]
mod tests {
    use super::Number::{Float, Integer};
    use super::*;

    #[test]
    fn spellings() {
        assert_eq!(parse(b"4611686018427387903"), Some(Integer((1 << 62) - 1)));
        assert_eq!(parse(b"-.5E1"), Some(Float(-5.0)));
        assert_eq!(parse(b"1.5D+03"), Some(Float(1500.0)));
        assert_eq!(parse_start(b"1234567.0654321 and on", b'.'), Some((Float(1234567.0654321), 15)));
        assert_eq!(parse_start(b"1.25e2 and so on", b'.'), Some((Float(125.0), 6)));
        assert_eq!(parse(b"1x"), None);
        assert_eq!(parse_local(b"1.234,5", Some(b',')), Some(Float(1234.5)));
        assert_eq!(parse_local(b"1,234", Some(b'.')), Some(Integer(1234)));
        assert_eq!(parse_local(b"1,234", None), None);
        assert_eq!(parse_local(b"0.125", Some(b',')), None);
        assert_eq!(parse_local(b"1.5", Some(b',')), None);
    }
}
