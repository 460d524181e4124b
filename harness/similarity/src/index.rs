//! Who holds each fingerprint. Only hand-ins that meet in this index are ever compared.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::Code;
use crate::twins::{ENOUGH_FINGERPRINTS, Twins, distinct_hashes};

/// Of identical hand-ins only the first is entered.
pub struct Index {
    twins: Twins,
    /// For each hand-in, how many fingerprints it has, common or not.
    sizes: Vec<usize>,
    /// The fingerprints that a few hand-ins share.
    shared: Vec<Shared>,
    /// For each hand-in, its places in `shared`.
    held: Vec<Vec<u32>>,
    /// For each hand-in, all its fingerprints but the common ones.
    totals: Vec<Amount>,
    pub common: FxHashSet<u64>,
    /// The limit among this year's hand-ins.
    pub most_holders: usize,
}

struct Shared {
    weight: f64,
    holders: Vec<u32>,
}

/// One hand-in holds one fingerprint. Sorting brings a fingerprint's holders together.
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

/// Code in more hand-ins than this is common. Two may always share. Past that it takes over half
/// of a small class, and a fifth of a large one, but never so few that a ring of eight would vanish.
/// The upper limit keeps the work in proportion to the size of the class.
fn most_holders(hand_ins: usize) -> usize {
    (hand_ins / 5).clamp(8, 40).min(hand_ins / 2).max(2)
}

/// The inverse document frequency, scaled so that what one or two hand-ins hold weighs 1.
fn weight(holders: usize, hand_ins: usize) -> f64 {
    if holders <= 2 {
        1.0
    } else {
        1.0 - ((holders - 1) as f64).log(hand_ins as f64)
    }
}

impl Index {
    /// The first `current` of `codes` are this year's.
    pub fn new(codes: &[Code], current: usize) -> Self {
        let mut postings =
            Vec::with_capacity(codes.iter().map(|code| code.fingerprints.len()).sum());
        let twins = Twins::among(codes);
        let is_entered =
            |&place: &usize| twins.first_of(place) == place && !codes[place].text.is_empty();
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
            twins,
            sizes,
            shared: Vec::new(),
            held: vec![Vec::new(); codes.len()],
            totals: vec![Amount::default(); codes.len()],
            common: FxHashSet::default(),
            most_holders: most_holders(entered.partition_point(|&place| place < current)),
        };
        for group in postings.chunk_by(|left, right| left.hash == right.hash) {
            let this_year = group.partition_point(|posting| (posting.holder as usize) < current);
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

    /// What a hand-in shares with each of the others that it shares anything with.
    pub fn overlaps(&self, hand_in: usize) -> FxHashMap<usize, Amount> {
        let first = self.twins.first_of(hand_in);
        let mut overlaps = FxHashMap::<usize, Amount>::default();
        for &place in &self.held[first] {
            let Shared { weight, holders } = &self.shared[place as usize];
            for &other in holders.iter().filter(|&&other| other as usize != first) {
                overlaps.entry(other as usize).or_default().add(*weight);
            }
        }
        let whole = Amount {
            weight: self.totals[first].weight,
            fingerprints: self.sizes[first],
        };
        let mut with_twins = FxHashMap::default();
        for (other, amount) in overlaps.into_iter().chain([(first, whole)]) {
            let twins = self.twins.set_of(other).iter();
            with_twins.extend(twins.map(|&twin| (twin, amount.clone())));
        }
        with_twins.remove(&hand_in);
        with_twins
    }

    pub fn are_identical(&self, [left, right]: [usize; 2]) -> bool {
        self.twins.first_of(left) == self.twins.first_of(right)
    }

    pub fn share(&self, hand_in: usize, overlap: &Amount) -> f64 {
        let total = &self.totals[self.twins.first_of(hand_in)];
        let scale = (total.fingerprints as f64 / ENOUGH_FINGERPRINTS as f64).min(1.0);
        scale * overlap.weight / total.weight
    }

    pub fn is_slight(&self, hand_in: usize) -> bool {
        self.totals[self.twins.first_of(hand_in)].fingerprints < ENOUGH_FINGERPRINTS
    }
}
