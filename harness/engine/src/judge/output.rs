//! Holds what a program printed against all that a test accepts.

use std::borrow::Cow;

use grade_common::text::unmarked;
use grade_sandbox::Ending;
use grade_suite::{Codes, Comparison, Mode, Question};

use super::compare::{self, Difference};
use super::filter::{filtered, under_commonest_marker};
use crate::attempt::Attempt;
use crate::streams::breach;

/// Runs a suite's checker on an expected and an actual output. It gives `None` for a pass; the
/// error says how the checker itself failed.
pub type Checker<'a> = dyn FnMut(&[u8], &[u8]) -> Result<Option<Rejection>, String> + 'a;

/// A checker's word against an output.
pub struct Rejection {
    pub reason: String,
    /// The share of the test's points that the output earns all the same.
    pub credit: f64,
}

/// The expected output that a reference's attempt amounts to.
pub fn answer_from(reference: &Attempt, comparison: &Comparison) -> Vec<u8> {
    let mut answer =
        filtered(reference.output.as_deref().unwrap_or_default(), comparison).into_owned();
    if comparison.message.is_some() {
        // The reference's own message is one line, and no part of what is expected.
        let last_line = answer
            .trim_ascii_end()
            .iter()
            .rposition(|&byte| byte == b'\n');
        answer.truncate(last_line.map_or(0, |end| end + 1));
    }
    answer
}

/// How the last stage's standard error differs from the expected one, where there is one.
pub fn stderr_difference(question: &Question, attempt: &Attempt) -> Option<String> {
    let (expected, options) = (
        question.rules.expect_stderr.as_ref()?,
        &question.rules.stderr_compare.0,
    );
    let actual = attempt
        .steps
        .last()
        .map_or(&[][..], |step| &step.execution.outcome.stderr);
    let difference =
        compare::difference(expected.as_bytes(), &filtered(actual, options), options).ok()??;
    Some(format!(
        "standard error is not as expected: {}",
        difference.reason.trim_start_matches("the output differs, ")
    ))
}

/// Whether the test has an expected output.
pub fn is_expected(question: &Question) -> bool {
    (question.rules.compare_at_any_code || question.codes().accept(0))
        && question.rules.compare.0.mode != Mode::None
}

/// Whether a program that ended so is answerable for its output.
pub fn counts(question: &Question, attempt: &Attempt) -> bool {
    attempt.ending == Ending::Exited(0)
        || question.codes() == Codes::Any
        || question.rules.compare_at_any_code
}

/// `None` if any acceptable output agrees; otherwise the difference from the `.out` file.
pub fn difference(
    question: &Question,
    attempt: &Attempt,
    checker: &mut Checker<'_>,
) -> Result<Option<Difference>, String> {
    let options = &question.rules.compare.0;
    // An editor may have put a byte-order mark on the file, or the program may really print one.
    let text = unmarked(&question.output);
    let marked = Some(question.output.as_slice()).filter(|bytes| *bytes != &*text);
    let output = match &attempt.output {
        Ok(output) => output,
        Err(name) => {
            return Ok(Some(Difference::new(
                format!("the file {name} was not written"),
                &text,
                b"",
            )));
        }
    };
    let others = question.rules.also.iter().map(String::as_bytes);
    let answers = [&*text].into_iter().chain(marked).chain(others);
    let narrowed = under_commonest_marker(output, options).map(Cow::from);
    let mut first = None;
    for actual in narrowed.into_iter().chain([filtered(output, options)]) {
        for expected in answers.clone() {
            match difference_from(expected, &actual, options, checker)? {
                None => return Ok(None),
                Some(difference) => first.get_or_insert(difference),
            };
        }
    }
    Ok(first)
}

fn difference_from(
    expected: &[u8],
    actual: &[u8],
    options: &Comparison,
    checker: &mut Checker<'_>,
) -> Result<Option<Difference>, String> {
    let (before_message, message_problem) = match &options.message {
        Some(rule) => compare::split_message(expected, actual, rule),
        None => (actual, None),
    };
    let difference = match &options.checker {
        Some(_) => {
            checker(expected, before_message)?.map(|Rejection { reason, credit }| Difference {
                credit,
                ..Difference::new(reason, expected, before_message)
            })
        }
        None => compare::difference(expected, before_message, options)?,
    };
    Ok(difference.or_else(|| Some(Difference::new(message_problem?, expected, actual))))
}

/// How it broke the first of the rules for its streams, if it broke any.
pub fn broken_stream_rule(question: &Question, attempt: &Attempt) -> Option<String> {
    let rules = &question.rules;
    let both = || {
        let streams = [attempt.stdout.as_slice(), &attempt.stderr];
        streams
            .into_iter()
            .filter(|stream| !stream.is_empty())
            .collect::<Vec<_>>()
            .join(&b'\n')
    };
    (attempt.broken_rule.clone())
        .or_else(|| breach(&rules.stdout, "standard output", &attempt.stdout))
        .or_else(|| breach(&rules.stderr, "standard error", &attempt.stderr))
        .or_else(|| breach(&rules.either, "what it printed", &both()))
        .or_else(|| stderr_difference(question, attempt))
}
