//! Groups the failures that exit with the same wrong code.

use std::collections::{BTreeMap, BTreeSet};

use grade_results::{Results, Symptom, Verdict};

use crate::group::{Failure, Group, listed, quoted};
use crate::words::{without_variable_parts, words};

/// A message makes a cause of its own only if at least this many failures share it.
const LEAST_WITH_ONE_MESSAGE: usize = 3;
/// If one code replaces this many others, and those are never given, that is a single mistake.
const LEAST_CODES_NEVER_GIVEN: usize = 3;

const MOST_CODES_NAMED: usize = 20;

struct WrongCode<'a> {
    index: usize,
    task: &'a str,
    expected: &'a [i32],
    message: &'a str,
    template: String,
}

pub fn groups(results: &Results, failures: &[Failure<'_>]) -> Vec<Group> {
    let mut by_actual: BTreeMap<i32, Vec<WrongCode<'_>>> = BTreeMap::new();
    for failure in failures {
        if let Symptom::Code { actual, message } = failure.symptom {
            let source_words = if message.is_empty() {
                Vec::new()
            } else {
                words(&failure.evidence.source)
            };
            by_actual.entry(*actual).or_default().push(WrongCode {
                index: failure.index,
                task: &results.tests[failure.index].task,
                expected: &failure.evidence.expected_codes,
                message,
                template: without_variable_parts(message, &source_words),
            });
        }
    }
    let passes = results
        .tests
        .iter()
        .filter(|test| test.verdict == Verdict::Pass && test.scored);
    let given: BTreeSet<&[i32]> = passes
        .filter_map(|test| Some(test.evidence.as_ref()?.expected_codes.as_slice()))
        .collect();
    let parts = by_actual.into_iter().flat_map(|(actual, wrong)| {
        partition(wrong, &given)
            .into_iter()
            .map(move |part| group(actual, &part))
    });
    parts.collect()
}

/// Groups the failures that exit with one code. `given` holds the expected codes that some test
/// gets.
fn partition<'a>(
    mut rest: Vec<WrongCode<'a>>,
    given: &BTreeSet<&[i32]>,
) -> Vec<Vec<WrongCode<'a>>> {
    let mut parts = Vec::new();
    let tasks: BTreeSet<&str> = rest.iter().map(|wrong| wrong.task).collect();
    for task in tasks {
        let is_never_given = |wrong: &WrongCode<'_>| {
            wrong.task == task && !wrong.expected.contains(&0) && !given.contains(wrong.expected)
        };
        let never_given: BTreeSet<_> = rest
            .iter()
            .filter(|wrong| is_never_given(wrong))
            .map(|wrong| wrong.expected)
            .collect();
        if never_given.len() >= LEAST_CODES_NEVER_GIVEN {
            parts.push(rest.extract_if(.., |wrong| is_never_given(wrong)).collect());
        }
    }

    let mut by_message: BTreeMap<String, Vec<WrongCode<'_>>> = BTreeMap::new();
    for wrong in rest {
        by_message
            .entry(wrong.template.clone())
            .or_default()
            .push(wrong);
    }
    let mut by_expected: BTreeMap<&[i32], Vec<WrongCode<'_>>> = BTreeMap::new();
    for (template, alike) in by_message {
        // A program that stops too early prints the same message whatever the test expects.
        if !template.is_empty()
            && alike.len() >= LEAST_WITH_ONE_MESSAGE
            && alike.iter().any(|wrong| wrong.expected.contains(&0))
        {
            parts.push(alike);
            continue;
        }
        for wrong in alike {
            by_expected.entry(wrong.expected).or_default().push(wrong);
        }
    }
    // A test that accepts either of two codes joins the tests that accept only one of them.
    let choices: Vec<_> = by_expected
        .keys()
        .copied()
        .filter(|codes| codes.len() > 1)
        .collect();
    for codes in choices {
        let sizes = codes
            .chunks(1)
            .filter_map(|code| Some((by_expected.get(code)?.len(), code)));
        if let Some((_, commonest)) = sizes.max() {
            let moved = by_expected.remove(codes).unwrap_or_default();
            by_expected.entry(commonest).or_default().extend(moved);
        }
    }
    parts.extend(by_expected.into_values());
    parts
}

fn group(actual: i32, part: &[WrongCode<'_>]) -> Group {
    let expected: BTreeSet<i32> = part
        .iter()
        .flat_map(|wrong| wrong.expected)
        .copied()
        .collect();
    let expected: Vec<_> = expected.iter().map(i32::to_string).collect();
    let in_general = format!(
        "exits with {actual} where {} is expected",
        if expected.len() > MOST_CODES_NAMED {
            "another code".to_owned()
        } else {
            listed(&expected, "or")
        }
    );
    let first = &part[0];
    let message = if part.iter().all(|wrong| wrong.message == first.message) {
        first.message
    } else if part.iter().all(|wrong| wrong.template == first.template) && first.template != "…" {
        &first.template
    } else {
        ""
    };
    let what = match message {
        "" => in_general.clone(),
        message => format!(
            "{in_general}, saying {}",
            quoted(message.trim_end_matches('.'))
        ),
    };
    Group {
        in_general,
        ..Group::saying(&what, part.iter().map(|wrong| wrong.index).collect())
    }
}
