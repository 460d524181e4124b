//! Failure signatures, which spare a submission the checks of its fast start for a repeated failure.
//!
//! Fault attribution does not use them, because equal output does not mean an equal cause.

use std::collections::HashSet;

use grade_common::Digest;
use grade_results::{TestResult, Verdict};
use grade_sandbox::Ending;

use super::history::Novelty;
use crate::execute::attempt::Attempt;

/// Up to this many failures of a submission are new unless an earlier one was the same to the byte.
/// After that, a failure is new only if it has a new outline.
const MOST_COMPARED_EXACTLY: usize = 24;

/// Three digests of a run, from the most detailed to the least.
pub struct Signature {
    exact: String,
    /// Covers the ending, the last message and the first wrong line, without their numbers.
    outline: String,
    /// Covers the task, the verdict, and the exit code or signal.
    ending: String,
}

/// The signatures of a submission's runs that have been checked.
#[derive(Default)]
pub struct Checked {
    exact: HashSet<String>,
    outlines: HashSet<String>,
    endings: HashSet<String>,
}

impl Checked {
    pub fn novelty_of(&self, signature: &Signature) -> Novelty {
        let is_known = match self.exact.len() < MOST_COMPARED_EXACTLY {
            true => self.exact.contains(&signature.exact),
            false => self.outlines.contains(&signature.outline),
        };
        if is_known {
            Novelty::Known
        } else if self.endings.contains(&signature.ending) {
            Novelty::Output
        } else {
            Novelty::Ending
        }
    }

    pub fn add(&mut self, signature: Signature) {
        if self.exact.len() < MOST_COMPARED_EXACTLY {
            self.exact.insert(signature.exact);
        }
        self.outlines.insert(signature.outline);
        self.endings.insert(signature.ending);
    }
}

impl Signature {
    pub fn of(attempt: &Attempt, result: &TestResult) -> Self {
        let mut digest = Digest::default();
        digest.value(&(
            attempt.last_task,
            &attempt.ending,
            attempt.had_fast_start(),
            attempt.output.is_ok(),
            result.verdict,
        ));
        // What a hidden test printed must have no effect on a visible one.
        digest.value(&attempt.tenant.is_for_hidden_tests());
        let ending = digest.finish();
        // What a program has printed when it is stopped depends on timing.
        if matches!(attempt.ending, Ending::Exceeded(_)) {
            return Self {
                exact: ending.clone(),
                outline: ending.clone(),
                ending,
            };
        }
        let exact = digest
            .clone()
            .bytes(attempt.output.as_deref().unwrap_or_default())
            .bytes(&attempt.stdout)
            .bytes(&attempt.stderr)
            .finish();
        let stderr = String::from_utf8_lossy(&attempt.stderr);
        let message = stderr
            .lines()
            .rfind(|line| line.starts_with(|first: char| !first.is_whitespace()));
        digest
            .bytes(start_without_numbers(message.unwrap_or_default()))
            .bytes(start_without_numbers(first_wrong_line(result)));
        Self {
            exact,
            outline: digest.finish(),
            ending,
        }
    }
}

fn first_wrong_line(result: &TestResult) -> &str {
    let is_wrong_output = result.verdict == Verdict::WrongOutput;
    let Some(detail) = result.detail.as_ref().filter(|_| is_wrong_output) else {
        return "";
    };
    let expected = detail.expected_output.iter();
    let mut expected_lines = expected.flat_map(|output| output.text.lines());
    let is_wrong = |line: &&str| {
        expected_lines
            .next()
            .is_none_or(|wanted| !wanted.starts_with(line))
    };
    let mut actual_lines = detail.actual_output.text.lines();
    actual_lines.find(is_wrong).unwrap_or_default()
}

fn start_without_numbers(line: &str) -> String {
    let letters = line.trim().chars();
    let letters = letters.filter(|letter| !letter.is_ascii_digit());
    letters.take(32).collect()
}
