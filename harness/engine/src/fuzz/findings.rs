//! Decides whether two differences from the reference are caused by the same bug.

use std::collections::BTreeSet;

use grade_lang::{Answer, Case};
use grade_results::{TestResult, Verdict};

/// A small program on which the submission and the reference differ.
pub struct Finding {
    /// An index into the suite's tasks.
    pub task: usize,
    /// The folder of the suite in which the new test belongs.
    pub folder: String,
    /// The program and its input.
    pub case: Case,
    /// The reference's output and exit code.
    pub answer: Answer,
    /// A pattern for the test's `either` rule, if the expected files cannot express the answer.
    pub must_print: Option<String>,
    /// The submission's result.
    pub result: TestResult,
    /// The parts of the language that the program uses.
    pub features: BTreeSet<String>,
    /// The number of generated programs that showed this bug.
    pub occurrences: u64,
}

/// The kind of a difference from the reference. Shrinking keeps it the same.
#[derive(Debug, PartialEq)]
pub struct BugSignature {
    task: usize,
    verdict: Verdict,
    expected_code: u8,
    actual_code: Option<i32>,
    /// The first word of the last line of standard error, which is usually an exception's name. It
    /// is set only for an exit code that the suite does not define.
    exception: Option<String>,
}

impl BugSignature {
    /// Returns the signature of a failure, or `None` for a pass.
    pub fn of(task: usize, answer: &Answer, result: &TestResult) -> Option<Self> {
        let detail = result
            .detail
            .as_ref()
            .filter(|_| result.verdict != Verdict::Pass)?;
        let is_meaningless = detail
            .actual_code
            .as_ref()
            .is_some_and(|actual| actual.code != 0 && actual.meaning.is_empty());
        let last_line = detail
            .stderr
            .text
            .lines()
            .rfind(|line| !line.starts_with(char::is_whitespace));
        let first_word = |line: &str| line.split([':', ' ']).next().map(str::to_owned);
        Some(Self {
            task,
            verdict: result.verdict,
            expected_code: answer.code,
            actual_code: detail.actual_code.as_ref().map(|actual| actual.code),
            exception: last_line.filter(|_| is_meaningless).and_then(first_word),
        })
    }

    pub fn is_timeout(&self) -> bool {
        self.verdict == Verdict::Timeout
    }

    /// Returns true if `other` is the same signature, or the same wrong exit code on a valid
    /// program. A submission that stops too early does so whatever the rest of the program is.
    pub fn reduces_to(&self, other: &Self) -> bool {
        let ending = |one: &Self| {
            (
                one.task,
                one.verdict,
                one.actual_code,
                one.exception.clone(),
            )
        };
        let stops_early = other.expected_code == 0 && self.may_stop_early();
        ending(self) == ending(other) && (self.expected_code == other.expected_code || stops_early)
    }

    pub fn may_stop_early(&self) -> bool {
        self.verdict != Verdict::WrongOutput && self.actual_code != Some(0)
    }

    /// Returns true if one error is reported as another. That is one bug in any instruction.
    fn is_telling(&self) -> bool {
        self.verdict == Verdict::WrongRc && self.expected_code != 0 && self.actual_code != Some(0)
    }
}

struct Bug {
    signature: BugSignature,
    /// The language features that all shrunk examples of the bug have in common.
    cause: BTreeSet<String>,
    example: Finding,
}

#[derive(Default)]
pub struct Findings(Vec<Bug>);

impl Findings {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Counts a difference as a known bug, if one has its signature and needs no other features.
    /// Returns true if there is such a bug.
    pub fn explains(&mut self, signature: &BugSignature, features: &BTreeSet<String>) -> bool {
        let is_cause = |bug: &&mut Bug| {
            // A wrong value can also keep a loop from ending.
            let could_loop = signature.is_timeout()
                && bug.signature.task == signature.task
                && bug.signature.expected_code == 0;
            let is_alike = signature.reduces_to(&bug.signature) || could_loop;
            (is_alike && bug.cause.is_subset(features))
                || (signature.is_telling() && bug.signature == *signature)
        };
        self.0
            .iter_mut()
            .find(is_cause)
            .map(|bug| bug.example.occurrences += 1)
            .is_some()
    }

    /// Adds a shrunk finding. It counts as a known bug if it has that bug's signature and shares a
    /// feature with it.
    pub fn add(&mut self, signature: BugSignature, mut finding: Finding) {
        if self.explains(&signature, &finding.features) {
            return;
        }
        let is_same = |bug: &&mut Bug| {
            bug.signature == signature && !bug.cause.is_disjoint(&finding.features)
        };
        let Some(bug) = self.0.iter_mut().find(is_same) else {
            return self.0.push(Bug {
                signature,
                cause: finding.features.clone(),
                example: finding,
            });
        };
        bug.cause
            .retain(|feature| finding.features.contains(feature));
        bug.example.occurrences += 1;
        if finding.case.source.len() < bug.example.case.source.len() {
            finding.occurrences = bug.example.occurrences;
            bug.example = finding;
        }
    }

    pub fn into_list(self) -> Vec<Finding> {
        self.0.into_iter().map(|bug| bug.example).collect()
    }
}
