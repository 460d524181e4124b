//! Names and values that are legal, and that solutions often get wrong.

use grade_lang::Rng;

use super::{one_in, pick};
use crate::Dialect;

/// Some of these names differ only in case, or are prefixes of one another.
pub const NAMES: &[&str] = &[
    "a", "A", "b", "n", "n1", "n10", "sum", "Sum", "_", "_t", "$v", "%p", "&r", "x&y", "a$_%&9",
];

/// These values lie around the limits of 32 bits, of a double's mantissa, and of 64 bits.
const BOUNDARIES: &[i64] = &[
    255,
    65_536,
    (1 << 31) - 1,
    1 << 31,
    1 << 32,
    (1 << 53) + 1,
    (1 << 62) + 3,
    i64::MAX,
];

const PIECES: &[&str] = &[
    "a", "b", "Z", "ab", "Text", " ", "  ", "#", "<", ">", "&", "&amp;", "'", "@x", "7", "42", "-",
    ",", ";", "%s", "{0}", "]]>", "ž", "€", "😀", "None",
];

pub fn integer(rng: &mut Rng, dialect: Dialect) -> String {
    let magnitude = match rng.u8(..12) {
        0 => pick(rng, BOUNDARIES),
        1..=3 => rng.i64(0..1000),
        _ => rng.i64(0..=12),
    };
    let plus = if dialect == Dialect::Ippecode {
        "+"
    } else {
        ""
    };
    let sign = if magnitude == 0 {
        ""
    } else {
        pick(rng, &["", "", "", "", "", "-", "-", plus])
    };
    format!("{sign}{magnitude}")
}

/// Returns a string's value, with no quotation mark or backslash.
pub fn string(rng: &mut Rng) -> String {
    if one_in(rng, 6) {
        return pick(rng, &["007", "12", "0", "+3", " x", "x "]).to_owned();
    }
    let pieces = if one_in(rng, 8) { 0 } else { rng.usize(1..=3) };
    (0..pieces).map(|_| pick(rng, PIECES)).collect()
}
