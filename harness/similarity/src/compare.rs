//! Scores and ranks the pairs of a class.

use std::cmp::Ordering;

use grade_results::similarity::{self as record, Pair, Similarity};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::code::{Code, Starter};
use crate::index::Index;
use crate::{clusters, listing, matches};

const STEPS: usize = 50;
/// The number of pairs that are kept for each hand-in. It exceeds the largest group whose code is
/// not common, so no pair in a cluster is lost. A set of identical hand-ins can be larger, and each
/// of them is still in some pair.
const PAIRS_OF_A_HAND_IN: usize = 50;
/// The number of pairs that are kept in total, unless more than this stand out.
const PAIRS_KEPT: usize = 5000;
/// The number of pairs below the threshold that also get a code listing, for comparison.
const FURTHER_LISTINGS: usize = 10;
const MAX_LISTINGS: usize = 100;

/// A hand-in to be compared.
pub struct HandIn {
    /// The name that the reports use for the hand-in.
    pub name: String,
    /// This is true for a hand-in from an earlier year, which is compared only with this year's.
    pub is_prior: bool,
    /// The code, or the explanation that the reports show if it could not be read.
    pub code: Result<Code, String>,
}

/// The results of comparing one of this year's hand-ins with all others.
struct Row {
    closest: f64,
    steps: [u64; STEPS],
    pairs: Vec<Pair>,
}

/// Compares all hand-ins and ranks the pairs. `starter` must be the one that every [`Code`] was
/// made with.
pub fn compare(mut hand_ins: Vec<HandIn>, starter: &Starter) -> Similarity {
    // This year's hand-ins come first, so that one index separates them from the earlier years.
    hand_ins.sort_by_key(|hand_in| hand_in.is_prior);
    let current = hand_ins.partition_point(|hand_in| !hand_in.is_prior);
    let (mut hand_ins, codes): (Vec<_>, Vec<_>) = hand_ins.into_iter().map(describe).unzip();
    let index = Index::new(&codes, current);
    for (place, hand_in) in hand_ins.iter_mut().enumerate() {
        hand_in.is_slight = hand_in.problem.is_none() && index.is_slight(place);
    }

    let compared: Vec<_> = (0..codes.len())
        .filter(|&hand_in| hand_ins[hand_in].problem.is_none())
        .collect();
    let lefts = &compared[..compared.partition_point(|&hand_in| hand_in < current)];
    let rows: Vec<Row> = lefts.par_iter().map(|&left| row(&index, left)).collect();
    let mut distribution: Vec<u64> = (0..STEPS)
        .map(|step| rows.iter().map(|row| row.steps[step]).sum())
        .collect();
    let all_pairs: usize = (1..=lefts.len()).map(|done| compared.len() - done).sum();
    // Pairs that share nothing were never visited, so they are added to the lowest bar here.
    distribution[0] += all_pairs as u64 - distribution.iter().sum::<u64>();

    let threshold = threshold(rows.iter().map(|row| row.closest).collect());
    let mut pairs: Vec<Pair> = rows.into_iter().flat_map(|row| row.pairs).collect();
    pairs.par_sort_unstable_by(by_rank);
    let standing_out = pairs.partition_point(|pair| pair.similarity() >= threshold);
    pairs.truncate(standing_out.max(PAIRS_KEPT));
    pairs
        .par_iter_mut()
        .take(MAX_LISTINGS.min(standing_out + FURTHER_LISTINGS))
        .for_each(|pair| {
            let sides = pair.hand_ins.map(|hand_in| &codes[hand_in]);
            // Identical hand-ins are listed in full, including their common code.
            let left_out = match index.are_identical(pair.hand_ins) {
                true => &FxHashSet::default(),
                false => &index.common,
            };
            pair.listings = Some(listing::listings(sides, matches::find(sides, left_out)));
        });
    Similarity {
        clusters: clusters::of(&pairs[..standing_out]),
        hand_ins,
        pairs,
        distribution,
        threshold,
        most_holders: index.most_holders,
        has_starter_code: !starter.is_empty(),
        graded_on: None,
    }
}

fn describe(
    HandIn {
        name,
        is_prior,
        code,
    }: HandIn,
) -> (record::HandIn, Code) {
    let (mut code, problem) = match code {
        Ok(code) if code.text.is_empty() => (code, Some("it holds no text to compare".to_owned())),
        Ok(code) => (code, None),
        Err(problem) => (Code::default(), Some(problem)),
    };
    let notes = std::mem::take(&mut code.notes);
    (
        record::HandIn {
            name,
            is_prior,
            problem,
            is_slight: false,
            notes,
        },
        code,
    )
}

fn row(index: &Index, left: usize) -> Row {
    let mut row = Row {
        closest: 0.0,
        steps: [0; STEPS],
        pairs: Vec::new(),
    };
    for (right, overlap) in index.overlaps(left) {
        let pair = Pair {
            hand_ins: [left, right],
            shares: match index.are_identical([left, right]) {
                true => [1.0; 2],
                false => [left, right].map(|side| index.share(side, &overlap)),
            },
            shared_fingerprints: overlap.fingerprints,
            ..Pair::default()
        };
        row.closest = row.closest.max(pair.similarity());
        // Each pair is seen from both sides, and is counted from only one.
        if left < right {
            row.steps[((pair.similarity() * STEPS as f64) as usize).min(STEPS - 1)] += 1;
            row.pairs.push(pair);
        }
    }
    row.pairs.sort_unstable_by(by_rank);
    row.pairs.truncate(PAIRS_OF_A_HAND_IN);
    row.pairs.shrink_to_fit();
    row
}

fn by_rank(a: &Pair, b: &Pair) -> Ordering {
    (b.similarity().total_cmp(&a.similarity()))
        .then(b.shared_fingerprints.cmp(&a.shared_fingerprints))
        .then(a.hand_ins.cmp(&b.hand_ins))
}

/// Returns the similarity at which a pair stands out.
///
/// It is twice what the median hand-in shares with its closest other, because a narrow assignment
/// makes everyone alike. Hand-ins that stand out anyway are not counted, and fewer than ten
/// hand-ins are too few for a median.
fn threshold(mut closest: Vec<f64>) -> f64 {
    const LOWEST: f64 = 0.3;
    const HIGHEST: f64 = 0.6;
    closest.retain(|&similarity| similarity < HIGHEST);
    closest.sort_unstable_by(f64::total_cmp);
    let usual = if closest.len() < 10 {
        0.0
    } else {
        closest[closest.len() / 2]
    };
    // The threshold is rounded to a whole step, so that it falls between two bars of the histogram.
    ((2.0 * usual).clamp(LOWEST, HIGHEST) * STEPS as f64).round() / STEPS as f64
}
