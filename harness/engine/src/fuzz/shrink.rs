//! Makes a generated case smaller while it stays a valid test that shows the same bug.

use std::collections::HashSet;

use grade_common::Unusable;
use grade_lang::{Answer, Case};

use super::case_runner::{CaseRunner, RunMode};
use super::findings::BugSignature;
use crate::shrink::reduction::{Progress, Reducible, ranges_to_remove, reduce};

/// The search is limited in runs and not in seconds, so that a seed gives the same result on any
/// machine.
const MOST_RUNS: usize = 1500;
/// A run that times out counts as this many runs.
const COST_OF_TIMEOUT: usize = 30;

/// The smallest failing case so far.
struct FailingCase<'s, 'a, 'r> {
    cases: &'s mut CaseRunner<'a, 'r>,
    case: Case,
    answer: Answer,
    signature: BugSignature,
    tried: HashSet<Case>,
    runs_left: usize,
}

/// Returns the smallest case that was found, with the reference's answer and the bug's signature.
pub fn shrink(
    cases: &mut CaseRunner<'_, '_>,
    case: Case,
    answer: Answer,
    signature: BugSignature,
) -> Result<(Case, Answer, BugSignature), Unusable> {
    let mut failing = FailingCase {
        cases,
        tried: HashSet::from([case.clone()]),
        case,
        answer,
        signature,
        runs_left: MOST_RUNS,
    };
    reduce(&mut failing)?;
    Ok((failing.case, failing.answer, failing.signature))
}

impl Reducible for FailingCase<'_, '_, '_> {
    type Edit = Case;
    type Error = Unusable;

    fn edits(&self) -> Vec<Case> {
        let case = &self.case;
        let mut variants = self.cases.generator.simplify(case);
        variants.extend(without_lines(&case.source).map(|source| Case {
            source,
            input: case.input.clone(),
        }));
        variants.extend(without_lines(&case.input).map(|input| Case {
            source: case.source.clone(),
            input,
        }));
        variants.sort_by_key(|variant| variant.source.lines().count());
        variants
    }

    fn try_edit(&mut self, variant: &Case) -> Result<Progress, Unusable> {
        if size(variant) > size(&self.case) || !self.tried.insert(variant.clone()) {
            return Ok(Progress::Rejected);
        }
        let is_same_kind = |other: &Answer| {
            other.code == self.answer.code || (other.code == 0 && self.signature.may_stop_early())
        };
        let Some(expected) = self.cases.generator.answer(variant).filter(is_same_kind) else {
            return Ok(Progress::Rejected);
        };
        let result = self.cases.run(variant, &expected, RunMode::Search)?;
        let seen = BugSignature::of(self.cases.task, &expected, &result);
        let has_timed_out = seen.as_ref().is_some_and(BugSignature::is_timeout);
        let cost = if has_timed_out { COST_OF_TIMEOUT } else { 1 };
        self.runs_left = self.runs_left.saturating_sub(cost);
        let Some(seen) = seen.filter(|seen| self.signature.reduces_to(seen)) else {
            return Ok(Progress::Rejected);
        };
        let progress = Progress::of_sizes(size(&self.case).0, size(variant).0);
        (self.case, self.answer, self.signature) = (variant.clone(), expected, seen);
        Ok(progress)
    }

    fn is_out_of_time(&self) -> bool {
        self.runs_left == 0
    }
}

/// Returns the lines and the rough bytes of a case. A variant may be a few bytes longer, as when a
/// value replaces a name.
fn size(case: &Case) -> (usize, usize) {
    let bytes = case.source.len() + case.input.len();
    (case.source.lines().count(), bytes / 64)
}

/// Returns the text without each half, each quarter and so on, down to each line.
fn without_lines(text: &str) -> impl Iterator<Item = String> {
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    ranges_to_remove(lines.len(), 1)
        .map(move |range| lines[..range.start].concat() + &lines[range.end..].concat())
}
