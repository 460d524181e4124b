//! Describes a failure in the form that `grade-explain` uses to group failures by their cause.

use grade_common::text::{lossless, shortened, unmarked};
use grade_results::{Symptom, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Mode, TestCase};

use super::crash::Crash;
use super::difference::{Difference, Mismatch};
use super::output;
use crate::execute::attempt::Attempt;
use crate::judge::endings::describe_habit;

/// A longer output is not kept, because searching it for a pattern of mistakes would take too long.
const MOST_OUTPUT_BYTES: usize = 8 << 10;

/// Returns the symptom of a failure. A pass and an `error` have none.
pub fn of(
    test_case: &TestCase,
    attempt: &Attempt,
    verdict: Verdict,
    difference: Option<&Difference>,
    crash: Option<Crash>,
) -> Option<Symptom> {
    let symptom = match (verdict, crash, &attempt.ending) {
        (Verdict::Pass | Verdict::Error, ..) => return None,
        (
            _,
            Some(Crash {
                name,
                message,
                location,
                ..
            }),
            _,
        ) => Symptom::Exception {
            name,
            message,
            location,
        },
        (Verdict::WrongRc, ..)
            if attempt
                .missed_codes
                .as_ref()
                .is_some_and(|codes| codes.accept(0)) =>
        {
            giving_up("fails in a stage that should succeed", attempt)
        }
        (Verdict::WrongRc, _, Ending::Exited(actual)) => Symptom::Code {
            actual: *actual,
            message: last_message(attempt),
        },
        (Verdict::WrongOutput, ..) => match difference {
            Some(difference) => of_output(test_case, attempt, difference),
            None => Symptom::Other(format!(
                "breaks a rule: {}",
                output::broken_stream_rule(test_case, attempt)?.summary()
            )),
        },
        (.., ending) => Symptom::Other(describe_habit(ending, &attempt.limits)),
    };
    // Otherwise a file that is named after its test would give every test a cause of its own.
    Some(match (symptom, &test_case.rules.attached.name) {
        (Symptom::Other(what), Some(name)) => {
            Symptom::Other(what.replace(&format!("file {name}"), "file NAME"))
        }
        (symptom, _) => symptom,
    })
}

/// Describes a program that gave up, with its last message. Numbers are left out of the message,
/// because they differ from test to test.
fn giving_up(what: &str, attempt: &Attempt) -> Symptom {
    let message = last_message(attempt);
    let is_number = |word: &str| word.contains(|letter: char| letter.is_ascii_digit());
    let words: Vec<_> = message
        .trim_end_matches('.')
        .split(' ')
        .map(|word| if is_number(word) { "…" } else { word })
        .collect();
    Symptom::Other(match message.is_empty() || message.contains(['\'', '"']) {
        true => what.to_owned(),
        false => format!("{what}, saying \"{}\"", shortened(&words.join(" "), 80)),
    })
}

fn last_message(attempt: &Attempt) -> String {
    let stderr = lossless(&attempt.stderr[attempt.stderr.len().saturating_sub(2000)..]);
    shortened(stderr.trim().lines().last().unwrap_or_default().trim(), 200)
}

fn of_output(test_case: &TestCase, attempt: &Attempt, difference: &Difference) -> Symptom {
    let other = |what: &str| Symptom::Other(what.to_owned());
    let comparison = &test_case.rules.compare.0;
    let printed = match &attempt.output {
        Ok(printed) => printed,
        Err(file) => return giving_up(&format!("does not write the file {}", file.name), attempt),
    };
    let Difference {
        expected,
        actual,
        mismatch,
        ..
    } = difference;
    let is_filtered = !comparison.drop.is_empty() || !comparison.keep.is_empty();
    if is_filtered
        && actual.len() < expected.len()
        && has_in_order(&lossless(printed), &lossless(&unmarked(&test_case.output)))
    {
        return other(
            "prints what is expected, but in lines that the suite does not take for output",
        );
    }
    if actual.trim_ascii().is_empty() && !expected.trim_ascii().is_empty() {
        return giving_up("prints no output", attempt);
    }
    if matches!(mismatch, Mismatch::ErrorMessage(_)) {
        return other("does not end its output with one short error message");
    }
    if matches!(mismatch, Mismatch::MalformedXml(_)) {
        return other("prints XML that is not well-formed");
    }
    if comparison.mode == Mode::Xml || expected.len().max(actual.len()) > MOST_OUTPUT_BYTES {
        return other("prints a wrong result");
    }
    Symptom::Output {
        expected: lossless(expected).into_owned(),
        actual: lossless(actual).into_owned(),
        is_otherwise_right: comparison.checker.is_none()
            && comparison.message.is_none()
            && output::broken_stream_rule(test_case, attempt).is_none(),
    }
}

/// Returns true if each line of `expected` occurs in a separate line of `printed`, in order.
fn has_in_order(printed: &str, expected: &str) -> bool {
    let mut lines = printed.lines();
    let holds = |line: &str, wanted: &str| {
        let stands_alone = |(start, _): (usize, &str)| {
            !line[..start].ends_with(|letter: char| letter.is_alphanumeric() || letter == '-')
                && !line[start + wanted.len()..].starts_with(char::is_alphanumeric)
        };
        line.match_indices(wanted).any(stands_alone)
    };
    expected
        .lines()
        .all(|wanted| lines.any(|line| holds(line, wanted.trim())))
}
