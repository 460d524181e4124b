//! Hand-ins that are identical. However many they are, they count as one holder of their code.

use rustc_hash::FxHashMap;

use crate::code::Code;

/// About 25 lines. A hand-in with fewer has its share scaled down: a few lines show little.
pub const ENOUGH_FINGERPRINTS: usize = 60;

/// The hand-ins, in sets of identical ones.
pub struct Twins {
    /// For each hand-in, the first of its set.
    firsts: Vec<usize>,
    /// Each set, at the place of its first.
    sets: Vec<Vec<usize>>,
}

/// What identical hand-ins have in common.
#[derive(PartialEq, Eq, Hash)]
enum Likeness<'a> {
    Fingerprints(Vec<u64>),
    /// A few lines may well have the same form by chance, so their text must be the same too.
    Text(&'a str),
    /// It has nothing but starter code, if anything, and is like no other.
    Alone(usize),
}

impl Twins {
    pub fn among(codes: &[Code]) -> Self {
        let mut first_with = FxHashMap::default();
        let mut twins = Self {
            firsts: Vec::new(),
            sets: vec![Vec::new(); codes.len()],
        };
        for (place, code) in codes.iter().enumerate() {
            let hashes = distinct_hashes(code);
            let likeness = match hashes.len() {
                0 => Likeness::Alone(place),
                1..ENOUGH_FINGERPRINTS => Likeness::Text(&code.text),
                _ => Likeness::Fingerprints(hashes),
            };
            let first = *first_with.entry(likeness).or_insert(place);
            twins.firsts.push(first);
            twins.sets[first].push(place);
        }
        twins
    }

    /// The one that stands for `hand_in` and its twins.
    pub fn first_of(&self, hand_in: usize) -> usize {
        self.firsts[hand_in]
    }

    /// `hand_in` and its twins.
    pub fn set_of(&self, hand_in: usize) -> &[usize] {
        &self.sets[self.firsts[hand_in]]
    }
}

/// In ascending order.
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
