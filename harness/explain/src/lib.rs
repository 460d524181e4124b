//! Groups a submission's failures by their probable cause. It knows no course, and runs nothing.
//!
//! Failures are first sorted by their symptom: an exception, a code, a shape of the output. Where
//! that says little, they are told apart by what their programs use and the passing ones do not.

mod by_code;
mod by_exception;
mod by_shape;
mod cause;
mod features;
mod group;
mod joining;
mod shapes;
mod words;

use std::collections::BTreeMap;

use grade_results::{Cause, Results, Symptom, Verdict};

use self::features::Features;
use self::group::{Failure, Group};
pub use self::words::condensed;

/// Only this many causes get a similar passing test, because finding one looks at every test.
const MOST_WITH_NEIGHBOUR: usize = 30;

/// Sets `results.causes` from the tests' evidence, and removes that.
pub fn explain(results: &mut Results) {
    results.causes = causes(results);
    for test in &mut results.tests {
        test.evidence = None;
    }
}

fn causes(results: &Results) -> Vec<Cause> {
    let failures: Vec<_> = results
        .tests
        .iter()
        .enumerate()
        .filter_map(Failure::of)
        .collect();
    let features = Features::of(results, &failures);
    let mut groups = tasks_that_did_not_run(results);
    groups.extend(unfinished(results));
    groups.extend(by_exception::groups(&failures));
    groups.extend(by_code::groups(results, &failures));
    let (shaped, unshaped) = by_shape::groups(results, &failures);
    groups.extend(shaped);

    let mut vague: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    vague
        .entry("prints a wrong result")
        .or_default()
        .extend(unshaped);
    for failure in &failures {
        if let Symptom::Other(what) = failure.symptom {
            vague.entry(what).or_default().push(failure.index);
        }
    }
    for (what, members) in vague {
        groups.extend(features.split(Group::saying(what, members)));
    }

    let mut groups = joining::by_shared_feature(groups, results, &features);
    groups.sort_by(|one, other| {
        other
            .points(results)
            .total_cmp(&one.points(results))
            .then(one.members.cmp(&other.members))
    });
    let described = groups.into_iter().enumerate().map(|(rank, group)| {
        cause::describe(
            results,
            &features,
            group,
            (rank < MOST_WITH_NEIGHBOUR).then_some(&features),
        )
    });
    described.collect()
}

/// Returns the group of the unfinished tests. Concealed tests are left out.
fn unfinished(results: &Results) -> Option<Group> {
    let tests = results.tests.iter().enumerate();
    let members: Vec<_> = tests
        .filter(|(_, test)| test.unfinished && test.scored && !test.reason.is_empty())
        .map(|(index, _)| index)
        .collect();
    (!members.is_empty()).then(|| Group {
        in_general: String::new(),
        is_explained: true,
        ..Group::saying("did not finish within its budget of time", members)
    })
}

fn tasks_that_did_not_run(results: &Results) -> Vec<Group> {
    let mut by_reason: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, test) in results.tests.iter().enumerate() {
        let has_not_started = test.verdict == Verdict::NotRun && !test.unfinished;
        if has_not_started && test.scored && !test.reason.is_empty() {
            by_reason.entry(&test.reason).or_default().push(index);
        }
    }
    let group = |(reason, members)| Group {
        in_general: String::new(),
        is_explained: true,
        ..Group::saying(&format!("could not be run: {reason}"), members)
    };
    by_reason.into_iter().map(group).collect()
}
