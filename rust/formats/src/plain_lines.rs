//! The hot loop of the most common files: lines of nothing but ids and spaces.
//!
//! A scanner that takes a token at a time must finish one to find the next, and mispredicts every line end. This one
//! finds all separators of 64 bytes at once, and converts the tokens between them with no branch.

use crate::cursor::{Cursor, digits_value, not_digits};
use kaffpa::internals::support::memory;

/// The bytes that are parsed before their results are kept or dropped.
const STRIDE: usize = if cfg!(any(test, fuzzing)) { 64 } else { 1024 };
/// A token is loaded as the eight bytes that end with it.
const WORD: usize = 8;

/// Takes whole lines of ids from 1 to `n`, and stops some way before anything else or the end of the text.
/// `heads` gets the ids counted from 0, and `ends` its length after each line. Both must be empty.
pub fn read(cursor: &mut Cursor, n: usize, heads: &mut Vec<u32>, ends: &mut Vec<usize>) {
    let (mut ids, mut id_counts) = ([0u32; STRIDE], [0u32; STRIDE]);
    let Some(mut at) = cursor.at.checked_sub(WORD) else { return };
    let mut unfinished = 0;
    while let Some(window) = cursor.text[at..].first_chunk::<{ STRIDE + WORD }>() {
        let (mut count, mut lines, mut is_odd) = (0, 0, false);
        let mut start = 0usize.wrapping_sub(unfinished);
        for block in (0..STRIDE).step_by(64) {
            let mut separators = (0..8).fold(0, |bits, index| {
                let flags = not_digits(word_at(window, WORD + block + 8 * index)) >> 7;
                bits | (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index)
            });
            while separators != 0 {
                let end = (block + separators.trailing_zeros() as usize) % STRIDE;
                separators &= separators - 1;
                let (length, separator) = (end.wrapping_sub(start), window[WORD + end]);
                start = end + 1;
                let head = digits_value(word_at(window, end) & LAST_BYTES[length % 16]).wrapping_sub(1);
                is_odd |= (length > WORD) | (length > 0) & (head as usize >= n);
                is_odd |= (separator != b' ') & (separator != b'\n');
                ids[count % STRIDE] = head;
                count += usize::from(length > 0);
                id_counts[lines % STRIDE] = count as u32;
                lines += usize::from(separator == b'\n');
            }
        }
        if is_odd {
            break;
        }
        memory::reserve(ends, lines);
        ends.extend(id_counts[..lines].iter().map(|&count| heads.len() + count as usize));
        memory::append(heads, &ids[..count]);
        unfinished = STRIDE.wrapping_sub(start);
        at += STRIDE;
    }
    heads.truncate(ends.last().copied().unwrap_or(0));
    cursor.at += memchr::memrchr(b'\n', &cursor.text[cursor.at..at + WORD]).map_or(0, |line_end| line_end + 1);
}

/// Masks that keep the digits' values in the last 0 to 8 bytes of a word.
const LAST_BYTES: [u64; 16] = {
    let (mut masks, mut length) = ([0; 16], 1);
    while length <= WORD {
        masks[length] = 0x0f0f_0f0f_0f0f_0f0f << (64 - 8 * length);
        length += 1;
    }
    masks
};

#[inline(always)]
fn word_at(window: &[u8; STRIDE + WORD], at: usize) -> u64 {
    window[at..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use kaffpa::internals::support::rng::Rng;

    #[test]
    fn the_lines_taken_agree_with_splitting() {
        let (mut rng, mut taken) = (Rng::new(1), 0);
        for _ in 0..2000 {
            let mut text = "a header\n".to_string();
            for _ in 0..rng.below(120) {
                let digits = 1 + rng.below(8) as u32;
                text += &(1 + rng.below(10usize.pow(digits) - 1)).to_string();
                let odd = ["x", "\r\n", " 0 ", "\u{ff} ", "123456789 ", "000000000000000001 ", "\t", ".5 "];
                text +=
                    if rng.below(90) == 0 { odd[rng.below(8)] } else { [" ", " ", "  ", "\n", " \n\n"][rng.below(5)] };
            }
            let (mut cursor, mut heads, mut ends) = (Cursor::new(text.as_bytes(), 9), vec![], vec![]);
            read(&mut cursor, 99_999_999, &mut heads, &mut ends);
            let (mut expected_heads, mut expected_ends) = (vec![], vec![]);
            for line in text[9..cursor.at].split_inclusive('\n') {
                expected_heads.extend(line.split_whitespace().map(|id| id.parse::<u32>().unwrap() - 1));
                expected_ends.push(expected_heads.len());
            }
            taken += heads.len();
            assert_eq!((heads, ends), (expected_heads, expected_ends));
        }
        assert!(taken > 20_000);
    }
}
