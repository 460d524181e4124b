//! Makes a differing case smaller while it stays a fair test with the same symptom.

use std::collections::HashSet;

use grade_common::Unusable;
use grade_lang::{Answer, Case};

use super::findings::Symptom;
use super::trial::{Pace, Trial};

/// Counted in runs and not in seconds, so that a seed gives the same result on any machine.
const BUDGET: usize = 1500;
const COST_OF_TIMEOUT: usize = 30;

pub fn shrink(
    trial: &mut Trial<'_, '_>,
    mut case: Case,
    mut answer: Answer,
    mut symptom: Symptom,
) -> Result<(Case, Answer, Symptom), Unusable> {
    let mut tried = HashSet::from([case.clone()]);
    let mut budget = BUDGET;
    // After a success the search goes on from the same place, not from the bold steps that just
    // failed.
    let mut place = 0;
    'improved: loop {
        let variants = variants(trial, &case);
        let start = place.min(variants.len());
        for index in (start..variants.len()).chain(0..start) {
            let variant = &variants[index];
            if budget == 0 || size(variant) > size(&case) || !tried.insert(variant.clone()) {
                continue;
            }
            let is_same_kind = |other: &Answer| {
                other.code == answer.code || (other.code == 0 && symptom.may_stop_early())
            };
            let Some(expected) = trial.generator.answer(variant).filter(is_same_kind) else {
                continue;
            };
            let seen = Symptom::of(
                trial.task,
                &expected,
                &trial.run(variant, &expected, Pace::Search)?,
            );
            budget = budget.saturating_sub(if seen.as_ref().is_some_and(Symptom::is_timeout) {
                COST_OF_TIMEOUT
            } else {
                1
            });
            if let Some(seen) = seen.filter(|seen| symptom.reduces_to(seen)) {
                symptom = seen;
                let is_bold = size(variant).0 * 4 < size(&case).0 * 3;
                (case, answer, place) =
                    (variant.clone(), expected, if is_bold { 0 } else { index });
                continue 'improved;
            }
        }
        return Ok((case, answer, symptom));
    }
}

/// Lines count first. A variant may be a little longer in bytes, as when a value replaces a name.
fn size(case: &Case) -> (usize, usize) {
    (
        case.source.lines().count(),
        (case.source.len() + case.input.len()) / 64,
    )
}

fn variants(trial: &Trial<'_, '_>, case: &Case) -> Vec<Case> {
    let mut variants = trial.generator.simplify(case);
    variants.extend(without_lines(&case.source).map(|source| Case {
        source,
        input: case.input.clone(),
    }));
    variants.extend(without_lines(&case.input).map(|input| Case {
        source: case.source.clone(),
        input,
    }));
    // Whatever drops the most lines is tried first.
    variants.sort_by_key(|variant| variant.source.lines().count());
    variants
}

/// The text without each half, each quarter and so on, down to each line.
fn without_lines(text: &str) -> impl Iterator<Item = String> {
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let count = lines.len();
    let lengths = std::iter::successors(Some(count), |&length| (length > 1).then_some(length / 2))
        .filter(|&length| length > 0);
    let runs = lengths.flat_map(move |length| {
        (0..count)
            .step_by(length)
            .map(move |start| (start, count.min(start + length)))
    });
    runs.map(move |(start, end)| lines[..start].concat() + &lines[end..].concat())
}
