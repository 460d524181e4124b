//! Compares a program's output with every answer that a test accepts.

use std::borrow::Cow;

use grade_common::text::unmarked;
use grade_sandbox::Ending;
use grade_suite::{Codes, Comparison, Mode, TestCase};

use super::compare;
use super::difference::{Difference, Mismatch};
use super::error::JudgeError;
use super::filter::{filtered, under_commonest_marker};
use crate::execute::attempt::Attempt;
use crate::judge::streams::{BrokenRule, Stream, broken_rule_of};

/// A function that runs a suite's checker on an expected and an actual output. It returns `None`
/// for a pass.
pub type Checker<'a> = dyn FnMut(&[u8], &[u8]) -> Result<Option<Rejection>, JudgeError> + 'a;

/// A checker's answer for an output that it does not accept.
pub struct Rejection {
    pub reason: String,
    /// The partial credit for the output, from 0 to 1.
    pub credit: f64,
}

/// Turns the reference's output into the content of an expected file.
pub fn answer_from(reference: &Attempt, comparison: &Comparison) -> Vec<u8> {
    let mut answer =
        filtered(reference.output.as_deref().unwrap_or_default(), comparison).into_owned();
    if comparison.message.is_some() {
        // The last line is the reference's error message, which is not part of the expected output.
        let last_line = answer
            .trim_ascii_end()
            .iter()
            .rposition(|&byte| byte == b'\n');
        answer.truncate(last_line.map_or(0, |end| end + 1));
    }
    answer
}

/// Compares the last stage's standard error with the expected one, if the test has one.
pub fn stderr_difference(test_case: &TestCase, attempt: &Attempt) -> Option<BrokenRule> {
    let (expected, options) = (
        test_case.rules.expect_stderr.as_ref()?,
        &test_case.rules.stderr_compare.0,
    );
    let actual = attempt
        .stage_runs
        .last()
        .map_or(&[][..], |stage_run| &stage_run.execution.outcome.stderr);
    let difference =
        compare::difference(expected.as_bytes(), &filtered(actual, options), options).ok()??;
    Some(BrokenRule::UnexpectedStderr(match difference.mismatch {
        Mismatch::Text(place) => place,
        other => other.to_string(),
    }))
}

/// Returns true if the test has an expected output.
pub fn is_expected(test_case: &TestCase) -> bool {
    (test_case.rules.compare_at_any_code || test_case.codes().accept(0))
        && test_case.rules.compare.0.mode != Mode::None
}

/// Returns true if the output is compared after this ending. Usually that needs exit code 0.
pub fn counts(test_case: &TestCase, attempt: &Attempt) -> bool {
    attempt.ending == Ending::Exited(0)
        || test_case.codes() == Codes::Any
        || test_case.rules.compare_at_any_code
}

/// Returns the difference from the `.out` file, or `None` if the output matches any accepted
/// answer.
pub fn difference(
    test_case: &TestCase,
    attempt: &Attempt,
    checker: &mut Checker<'_>,
) -> Result<Option<Difference>, JudgeError> {
    let options = &test_case.rules.compare.0;
    // An editor may have put a byte-order mark on the file, or the program may really print one.
    let text = unmarked(&test_case.output);
    let marked = Some(test_case.output.as_slice()).filter(|bytes| *bytes != &*text);
    let output = match &attempt.output {
        Ok(output) => output,
        Err(file) => {
            return Ok(Some(Difference::new(
                Mismatch::MissingFile(file.clone()),
                &text,
                b"",
            )));
        }
    };
    let others = test_case.rules.also.iter().map(String::as_bytes);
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
) -> Result<Option<Difference>, JudgeError> {
    let (before_message, message_problem) = match &options.message {
        Some(rule) => compare::split_message(expected, actual, rule),
        None => (actual, None),
    };
    let difference = match &options.checker {
        Some(_) => {
            checker(expected, before_message)?.map(|Rejection { reason, credit }| Difference {
                credit,
                ..Difference::new(Mismatch::Rejected(reason), expected, before_message)
            })
        }
        None => compare::difference(expected, before_message, options)?,
    };
    Ok(difference.or_else(|| {
        Some(Difference::new(
            Mismatch::ErrorMessage(message_problem?),
            expected,
            actual,
        ))
    }))
}

/// Returns the first rule for standard output or standard error that the program broke.
pub fn broken_stream_rule(test_case: &TestCase, attempt: &Attempt) -> Option<BrokenRule> {
    let rules = &test_case.rules;
    let both = || {
        let streams = [attempt.stdout.as_slice(), &attempt.stderr];
        streams
            .into_iter()
            .filter(|stream| !stream.is_empty())
            .collect::<Vec<_>>()
            .join(&b'\n')
    };
    (attempt.broken_rule.clone())
        .or_else(|| broken_rule_of(&rules.stdout, Stream::Output, &attempt.stdout))
        .or_else(|| broken_rule_of(&rules.stderr, Stream::Error, &attempt.stderr))
        .or_else(|| broken_rule_of(&rules.either, Stream::Either, &both()))
        .or_else(|| stderr_difference(test_case, attempt))
}
