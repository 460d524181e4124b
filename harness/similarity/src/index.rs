//! An inverted index from fingerprints to hand-ins. Only hand-ins that share an entry are ever
//! compared.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::Code;
use crate::duplicates::{Duplicates, ENOUGH_FINGERPRINTS, distinct_hashes};

/// The index of a class. Only the first of a set of identical hand-ins is entered.
pub struct Index {
    duplicates: Duplicates,
    /// The number of fingerprints of each hand-in, including the common ones.
    sizes: Vec<usize>,
    /// The fingerprints that a few hand-ins share.
    shared: Vec<Shared>,
    /// The indices into `shared` of each hand-in's fingerprints.
    held: Vec<Vec<u32>>,
    /// The number and weight of each hand-in's fingerprints, without the common ones.
    totals: Vec<Amount>,
    pub common: FxHashSet<u64>,
    /// The number of this year's hand-ins that may share code before it counts as common.
    pub most_holders: usize,
}

struct Shared {
    weight: f64,
    holders: Vec<u32>,
}

/// An occurrence of one fingerprint in one hand-in. Sorting brings a fingerprint's occurrences
/// together.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Posting {
    hash: u64,
    holder: u32,
}

#[derive(Clone, Default)]
pub struct Amount {
    weight: f64,
    pub fingerprints: usize,
}

impl Amount {
    fn add(&mut self, weight: f64) {
        self.weight += weight;
        self.fingerprints += 1;
    }
}

/// Returns the number of hand-ins that may share code before it counts as common.
///
/// The number is at least two. It is half of a small class and a fifth of a large one, but high
/// enough that a group of eight copiers is still found. The upper limit keeps the work proportional
/// to the size of the class.
fn most_holders(hand_ins: usize) -> usize {
    (hand_ins / 5).clamp(8, 40).min(hand_ins / 2).max(2)
}

/// Returns the inverse document frequency, scaled so that a fingerprint in one or two hand-ins
/// weighs 1.
fn weight(holders: usize, hand_ins: usize) -> f64 {
    if holders <= 2 {
        1.0
    } else {
        1.0 - ((holders - 1) as f64).log(hand_ins as f64)
    }
}

impl Index {
    /// Builds the index. The first `current` items of `codes` are this year's hand-ins.
    pub fn new(codes: &[Code], current: usize) -> Self {
        let mut postings =
            Vec::with_capacity(codes.iter().map(|code| code.fingerprints.len()).sum());
        let duplicates = Duplicates::among(codes);
        let is_entered =
            |&place: &usize| duplicates.first_of(place) == place && !codes[place].text.is_empty();
        let entered: Vec<_> = (0..codes.len()).filter(is_entered).collect();
        let mut sizes = vec![0; codes.len()];
        for &place in &entered {
            let (hashes, holder) = (distinct_hashes(&codes[place]), place as u32);
            sizes[place] = hashes.len();
            postings.extend(hashes.into_iter().map(|hash| Posting { hash, holder }));
        }
        postings.par_sort_unstable();

        let everyone = entered.len();
        let mut index = Self {
            duplicates,
            sizes,
            shared: Vec::new(),
            held: vec![Vec::new(); codes.len()],
            totals: vec![Amount::default(); codes.len()],
            common: FxHashSet::default(),
            most_holders: most_holders(entered.partition_point(|&place| place < current)),
        };
        for group in postings.chunk_by(|left, right| left.hash == right.hash) {
            let this_year = group.partition_point(|posting| (posting.holder as usize) < current);
            // Code is common if it is common this year or across all years.
            if this_year > index.most_holders || group.len() > most_holders(everyone) {
                index.common.insert(group[0].hash);
            } else {
                let holders = group.iter().map(|posting| posting.holder);
                index.add(weight(group.len(), everyone), holders.collect());
            }
        }
        index
    }

    fn add(&mut self, weight: f64, holders: Vec<u32>) {
        holders
            .iter()
            .for_each(|&holder| self.totals[holder as usize].add(weight));
        if holders.len() > 1 {
            let place = self.shared.len() as u32;
            holders
                .iter()
                .for_each(|&holder| self.held[holder as usize].push(place));
            self.shared.push(Shared { weight, holders });
        }
    }

    /// Returns the amount that a hand-in shares with each other hand-in, leaving out those that
    /// share nothing.
    pub fn overlaps(&self, hand_in: usize) -> FxHashMap<usize, Amount> {
        let first = self.duplicates.first_of(hand_in);
        let mut overlaps = FxHashMap::<usize, Amount>::default();
        for &place in &self.held[first] {
            let Shared { weight, holders } = &self.shared[place as usize];
            for &other in holders.iter().filter(|&&other| other as usize != first) {
                overlaps.entry(other as usize).or_default().add(*weight);
            }
        }
        let entire = Amount {
            weight: self.totals[first].weight,
            fingerprints: self.sizes[first],
        };
        // Only one of each set of duplicates is in the index, so its overlap is copied to the
        // others.
        let mut with_duplicates = FxHashMap::default();
        for (other, amount) in overlaps.into_iter().chain([(first, entire)]) {
            let duplicates = self.duplicates.set_of(other).iter();
            with_duplicates.extend(duplicates.map(|&duplicate| (duplicate, amount.clone())));
        }
        with_duplicates.remove(&hand_in);
        with_duplicates
    }

    pub fn are_identical(&self, [left, right]: [usize; 2]) -> bool {
        self.duplicates.first_of(left) == self.duplicates.first_of(right)
    }

    /// Returns the fraction of a hand-in that `overlap` covers, scaled down if the hand-in is
    /// short.
    pub fn share(&self, hand_in: usize, overlap: &Amount) -> f64 {
        let total = &self.totals[self.duplicates.first_of(hand_in)];
        let scale = (total.fingerprints as f64 / ENOUGH_FINGERPRINTS as f64).min(1.0);
        scale * overlap.weight / total.weight
    }

    /// Returns true if too little of a hand-in remains for a reliable comparison.
    pub fn is_slight(&self, hand_in: usize) -> bool {
        self.totals[self.duplicates.first_of(hand_in)].fingerprints < ENOUGH_FINGERPRINTS
    }
}
