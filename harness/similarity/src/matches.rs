//! Joins a pair's shared fingerprints into passages that correspond.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::Code;

/// A match, given as a byte range in the left text and one in the right text.
pub type Match = [Range<usize>; 2];

/// The minimum length for each pass. Long matches are taken first, so that a stray short one cannot
/// break them up.
const LEAST_LENGTHS: [usize; 10] = [64, 48, 32, 24, 16, 12, 8, 4, 2, 1];
/// The number of places that are tried for one fingerprint. It bounds the work on repetitive code.
const CANDIDATES: usize = 16;

struct Step {
    hash: u64,
    bytes: Range<usize>,
    /// This is true if the step overlaps the one before it, so that no boundary, starter code or
    /// common code lies between them.
    follows: bool,
    is_taken: bool,
}

/// Returns the matches between two hand-ins. No fingerprint is in two matches, although the ends of
/// neighbouring matches may overlap.
pub fn find(sides: [&Code; 2], common: &FxHashSet<u64>) -> Vec<Match> {
    let [mut left, mut right] = sides.map(|code| steps(code, common));
    let mut places = FxHashMap::<u64, VecDeque<usize>>::default();
    for (place, step) in right.iter().enumerate() {
        places.entry(step.hash).or_default().push_back(place);
    }
    let mut matches = Vec::new();
    for least in LEAST_LENGTHS {
        for here in 0..left.len() {
            let Some(places) = places.get_mut(&left[here].hash) else {
                continue;
            };
            while places.front().is_some_and(|&place| right[place].is_taken) {
                places.pop_front();
            }
            // `max_by_key` returns the last maximum, so reversing makes the earliest place win a
            // tie.
            let candidates = places.iter().take(CANDIDATES).rev();
            let longest = candidates
                .map(|&there| (there, shared_length(&left[here..], &right[there..])))
                .max_by_key(|&(_, length)| length);
            if let Some((there, length)) = longest.filter(|&(_, length)| length >= least) {
                matches.push([
                    take(&mut left[here..][..length]),
                    take(&mut right[there..][..length]),
                ]);
            }
        }
    }
    matches
}

fn steps(code: &Code, common: &FxHashSet<u64>) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for fingerprint in code
        .fingerprints
        .iter()
        .filter(|fingerprint| !common.contains(&fingerprint.hash))
    {
        let bytes = fingerprint.start as usize..fingerprint.end as usize;
        let follows = steps
            .last()
            .is_some_and(|last| bytes.start < last.bytes.end);
        steps.push(Step {
            hash: fingerprint.hash,
            bytes,
            follows,
            is_taken: false,
        });
    }
    steps
}

fn shared_length(left: &[Step], right: &[Step]) -> usize {
    let goes_on = |(at, (a, b)): &(usize, (&Step, &Step))| {
        a.hash == b.hash && !a.is_taken && !b.is_taken && (*at == 0 || (a.follows && b.follows))
    };
    left.iter()
        .zip(right)
        .enumerate()
        .take_while(goes_on)
        .count()
}

fn take(steps: &mut [Step]) -> Range<usize> {
    steps.iter_mut().for_each(|step| step.is_taken = true);
    steps[0].bytes.start..steps[steps.len() - 1].bytes.end
}
