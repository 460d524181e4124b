//! Hashes short runs of tokens, and selects some of the hashes by winnowing.

use crate::tokens::{Symbol, Token};

/// The number of tokens in a run, which is two or three lines of code.
const RUN: usize = 14;
/// A function that is shorter than a run, but has this many tokens, is one run.
const SHORTEST_RUN: usize = 10;
/// The winnowing window. One of this many neighbouring runs is kept, so any `RUN + WINDOW - 1`
/// shared tokens are found.
pub const WINDOW: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Fingerprint {
    pub hash: u64,
    /// The offset of the first byte that the fingerprint covers.
    pub start: u32,
    pub end: u32,
}

/// Keeps the run with the least hash in every `window` runs. `offset` is added to all positions.
pub fn fingerprints(tokens: &[Token], window: usize, offset: usize) -> Vec<Fingerprint> {
    let mut kept = Vec::new();
    let units = tokens.split(|token| token.symbol == Symbol::Boundary);
    for unit in units.filter(|unit| unit.len() >= SHORTEST_RUN) {
        let length = RUN.min(unit.len());
        let repeats = distances_to_same_name(unit);
        let runs = unit.windows(length).zip(repeats.windows(length));
        let hashes: Vec<u64> = runs.map(|(run, repeats)| hash_run(run, repeats)).collect();
        let window = window.min(hashes.len());
        let mut chosen: Vec<usize> = (0..=hashes.len() - window)
            .filter_map(|first| (first..first + window).min_by_key(|&run| hashes[run]))
            .collect();
        // Neighbouring windows often choose the same run.
        chosen.dedup();
        kept.extend(chosen.into_iter().map(|run| Fingerprint {
            hash: hashes[run],
            start: (offset + unit[run].bytes.start) as u32,
            end: (offset + unit[run + length - 1].bytes.end) as u32,
        }));
    }
    kept
}

/// Returns, for each name, the distance back to its previous use, or 0 if that is not within a run.
fn distances_to_same_name(unit: &[Token]) -> Vec<usize> {
    let distance = |(at, token): (usize, &Token)| match token.symbol {
        Symbol::Name(_) => (1..RUN.min(at + 1)).find(|back| unit[at - back].symbol == token.symbol),
        _ => None,
    };
    unit.iter()
        .enumerate()
        .map(|placed_token| distance(placed_token).unwrap_or(0))
        .collect()
}

/// Hashes a run. A name counts as the distance to its last use in the run, so `a = a + b` equals `x
/// = x + y` but not `x = y + z`. Renaming therefore changes nothing, while code that only has the
/// same shape differs.
fn hash_run(run: &[Token], repeats: &[usize]) -> u64 {
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    run.iter()
        .zip(repeats)
        .enumerate()
        .fold(1, |hash: u64, (at, (token, &back))| {
            let value = match token.symbol {
                Symbol::Name(_) if back <= at => back as u64,
                Symbol::Name(_) | Symbol::Boundary => 0,
                Symbol::Text => RUN as u64,
                Symbol::Number => RUN as u64 + 1,
                Symbol::Fixed(value) => value,
            };
            (hash ^ value).wrapping_mul(MULTIPLIER).rotate_left(29)
        })
}
