//! Finds identical hand-ins. A set of them counts once when deciding whether code is common.

use rustc_hash::FxHashMap;

use crate::code::Code;

/// The number of fingerprints in about 25 lines. A hand-in with fewer has its share scaled down,
/// because a few lines prove little.
pub const ENOUGH_FINGERPRINTS: usize = 60;

/// The hand-ins, in sets of identical ones.
pub struct Duplicates {
    /// The index of the first member of each hand-in's set.
    firsts: Vec<usize>,
    /// The members of each set, stored at the index of its first member.
    sets: Vec<Vec<usize>>,
}

/// The key that is equal for identical hand-ins.
#[derive(PartialEq, Eq, Hash)]
enum DuplicateKey<'a> {
    Fingerprints(Vec<u64>),
    /// The text of a short hand-in. A few lines may have the same fingerprints by chance, so the
    /// text must match too.
    Text(&'a str),
    /// The index of a hand-in that has no code beyond the starter code, and so equals no other.
    Alone(usize),
}

impl Duplicates {
    pub fn among(codes: &[Code]) -> Self {
        let mut first_with = FxHashMap::default();
        let mut duplicates = Self {
            firsts: Vec::new(),
            sets: vec![Vec::new(); codes.len()],
        };
        for (place, code) in codes.iter().enumerate() {
            let hashes = distinct_hashes(code);
            let key = match hashes.len() {
                0 => DuplicateKey::Alone(place),
                1..ENOUGH_FINGERPRINTS => DuplicateKey::Text(&code.text),
                _ => DuplicateKey::Fingerprints(hashes),
            };
            let first = *first_with.entry(key).or_insert(place);
            duplicates.firsts.push(first);
            duplicates.sets[first].push(place);
        }
        duplicates
    }

    /// Returns the hand-in that represents `hand_in` and its duplicates.
    pub fn first_of(&self, hand_in: usize) -> usize {
        self.firsts[hand_in]
    }

    /// Returns `hand_in` together with its duplicates.
    pub fn set_of(&self, hand_in: usize) -> &[usize] {
        &self.sets[self.firsts[hand_in]]
    }
}

/// Returns the distinct hashes of a hand-in, in ascending order.
pub fn distinct_hashes(code: &Code) -> Vec<u64> {
    let mut hashes: Vec<_> = code
        .fingerprints
        .iter()
        .map(|fingerprint| fingerprint.hash)
        .collect();
    hashes.sort_unstable();
    hashes.dedup();
    hashes
}
