//! Implements `--baseline`, which lists the tests that were fixed or broken since an earlier run.

use std::collections::HashMap;

use grade_results::{Results, TestResult, Verdict};

use crate::failure::{Failure, Result};
use crate::terminal::{BAD, GOOD, NOTE, count, safe, say};

/// The name that identifies a test in both runs.
#[derive(PartialEq, Eq, Hash)]
enum Name<'a> {
    Id(&'a str),
    /// A hidden test is identified by its group and its number there, because a run may conceal its
    /// id.
    Hidden(&'a str, usize),
}

/// Lists the changes, and counts the regressions among scored tests.
pub fn compare(baseline: &Results, results: &Results) -> Result<usize> {
    if baseline.suite != results.suite {
        let (theirs, ours) = (&baseline.suite, &results.suite);
        return Err(Failure::usage(format!(
            "the baseline is of the suite {theirs}, not {ours}; give one of this suite"
        )));
    }
    let runs = [baseline, results];
    let is_concealed = |run: &&Results| {
        run.tests
            .iter()
            .any(|test| concealed_number(test).is_some())
    };
    // If either run conceals its hidden tests, both must identify them by number.
    let [earlier, now] = match runs.iter().any(is_concealed) {
        true => [by_number(baseline)?, by_number(results)?],
        false => runs.map(|run| run.tests.iter().map(|test| Name::Id(&test.id)).collect()),
    };
    let earlier: HashMap<Name<'_>, &TestResult> =
        earlier.into_iter().zip(&baseline.tests).collect();
    let has_passed = |test: &TestResult| {
        // An error or an unfinished test says nothing about the submission.
        let is_judged = test.verdict != Verdict::Error && !test.unfinished;
        is_judged.then_some(test.verdict == Verdict::Pass)
    };
    let (mut fixed, mut broken, mut unfinished) = (Vec::new(), Vec::new(), Vec::new());
    for (name, test) in now.iter().zip(&results.tests) {
        match (
            earlier.get(name).copied().and_then(has_passed),
            has_passed(test),
        ) {
            (Some(false), Some(true)) => fixed.push(test),
            (Some(true), Some(false)) => broken.push(test),
            (Some(true), None) if test.unfinished => unfinished.push(test),
            _ => {}
        }
    }
    say!(
        "Since the baseline: {} fixed, {} broken",
        count(fixed.len(), "test"),
        broken.len()
    );
    for test in &fixed {
        say!("  {GOOD}fixed{GOOD:#}  {}", safe(&test.id));
    }
    for test in &broken {
        say!("  {BAD}broken{BAD:#} {}", safe(&test.id));
    }
    for test in &unfinished {
        say!(
            "  {NOTE}passed before, now unfinished{NOTE:#} {}",
            safe(&test.id)
        );
    }
    // Unfinished tests count as regressions, because otherwise a new endless loop would leave the
    // job green.
    let regressions = broken.iter().chain(&unfinished);
    Ok(regressions.filter(|test| test.scored).count())
}

/// Returns the `N` of a concealed id such as `GROUP/hidden-N`.
fn concealed_number(test: &TestResult) -> Option<usize> {
    let name = test
        .id
        .rsplit('/')
        .next()
        .filter(|_| test.hidden && test.wall_ms == 0 && test.detail.is_none())?;
    name.strip_prefix("hidden-")?.parse().ok()
}

/// Returns the names of a run's tests, with the hidden ones numbered as they would be when
/// concealed.
fn by_number(run: &Results) -> Result<Vec<Name<'_>>> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let mut names = Vec::new();
    for test in &run.tests {
        names.push(match concealed_number(test) {
            _ if !test.hidden => Name::Id(&test.id),
            Some(number) => Name::Hidden(&test.group, number),
            None if run.filtered_out > 0 => {
                return Err(Failure::usage(
                    "only one of the baseline and this run shows hidden tests, and it left some \
                     tests out; give --reveal to both or to neither",
                ));
            }
            None => {
                let count = counts.entry(&test.group).or_default();
                *count += 1;
                Name::Hidden(&test.group, *count)
            }
        });
    }
    Ok(names)
}
