//! How a test failed, in the form that causes are found from.

use grade_common::text::{lossless, shortened, unmarked};
use grade_results::{Symptom, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Mode, Question};

use super::compare::Difference;
use super::crash::Crash;
use super::output;
use crate::attempt::Attempt;
use crate::endings::describe_ending;

/// Longer outputs are not searched for a shape.
const MOST_OUTPUT_BYTES: usize = 8 << 10;

/// `None` for a verdict that is no failure of the student's.
pub fn of(
    question: &Question,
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
            Some(difference) => of_output(question, attempt, difference),
            None => Symptom::Other(format!(
                "breaks a rule: {}",
                without_quotation(&output::broken_stream_rule(question, attempt)?)
            )),
        },
        (.., ending) => Symptom::Other(in_the_present(&describe_ending(ending, &attempt.limits))),
    };
    // A file that is named after its test would make a cause of each test.
    Some(match (symptom, &question.rules.attached.name) {
        (Symptom::Other(what), Some(name)) => {
            Symptom::Other(what.replace(&format!("file {name}"), "file NAME"))
        }
        (symptom, _) => symptom,
    })
}

fn in_the_present(sentence: &str) -> String {
    let (verb, rest) = sentence.split_once(' ').unwrap_or((sentence, ""));
    let verb = match verb {
        "used" => "uses",
        "was" => "is",
        "wrote" => "writes",
        verb => verb,
    };
    format!("{verb} {rest}")
}

/// With the program's last words, which tell why it gave up; their numbers vary.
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

/// A rule's reason, without what it quotes of this test's output.
fn without_quotation(reason: &str) -> &str {
    let general = reason.split(", but has ").next().unwrap_or(reason);
    general.split(": ").next().unwrap_or(general)
}

fn of_output(question: &Question, attempt: &Attempt, difference: &Difference) -> Symptom {
    let other = |what: &str| Symptom::Other(what.to_owned());
    let comparison = &question.rules.compare.0;
    let printed = match &attempt.output {
        Ok(printed) => printed,
        Err(name) => return giving_up(&format!("does not write the file {name}"), attempt),
    };
    let Difference {
        expected,
        actual,
        reason,
        ..
    } = difference;
    let is_filtered = !comparison.drop.is_empty() || !comparison.keep.is_empty();
    if is_filtered
        && actual.len() < expected.len()
        && has_in_order(&lossless(printed), &lossless(&unmarked(&question.output)))
    {
        return other(
            "prints what is expected, but in lines that the suite does not take for output",
        );
    }
    if actual.trim_ascii().is_empty() && !expected.trim_ascii().is_empty() {
        return giving_up("prints no output", attempt);
    }
    if comparison.message.is_some() && reason.contains("error message") {
        return other("does not end its output with one short error message");
    }
    if comparison.mode == Mode::Xml && reason.contains("not well-formed") {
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
            && output::broken_stream_rule(question, attempt).is_none(),
    }
}

/// Whether each line of `expected` is in a line of its own of `printed`.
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
