//! Tells whether two differences are one bug.

use std::collections::BTreeSet;

use grade_lang::{Answer, Case};
use grade_results::{TestResult, Verdict};

/// A small program on which the submission and the reference differ.
pub struct Finding {
    /// An index into the suite's tasks.
    pub task: usize,
    /// Where in the suite it belongs.
    pub folder: String,
    /// The program and its input.
    pub case: Case,
    /// What the reference does with it.
    pub answer: Answer,
    /// A pattern for the test's `either` rule, where its files cannot say everything.
    pub must_print: Option<String>,
    /// What the submission does.
    pub result: TestResult,
    /// The parts of the language that the program uses.
    pub features: BTreeSet<String>,
    /// How many generated programs were put down to it.
    pub occurrences: u64,
}

/// The kind of a difference, which shrinking preserves.
#[derive(Debug, PartialEq)]
pub struct Symptom {
    task: usize,
    verdict: Verdict,
    expected_code: u8,
    actual_code: Option<i32>,
    /// For a code that means nothing to the suite: how the last line of standard error starts,
    /// which is usually an exception's name.
    exception: Option<String>,
}

impl Symptom {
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

    /// Whether `other` is this symptom, or the same wrong code from a program that has no fault at
    /// all: a submission that stops too early does so whatever was to come.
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

    /// One error reported as another is one bug, whichever instruction meets it.
    fn is_telling(&self) -> bool {
        self.verdict == Verdict::WrongRc && self.expected_code != 0 && self.actual_code != Some(0)
    }
}

struct Bug {
    symptom: Symptom,
    /// The features that all of its shrunk examples have.
    cause: BTreeSet<String>,
    example: Finding,
}

#[derive(Default)]
pub struct Findings(Vec<Bug>);

impl Findings {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Counts a difference under a known bug that has its symptom and needs nothing that it lacks.
    pub fn explains(&mut self, symptom: &Symptom, features: &BTreeSet<String>) -> bool {
        let is_cause = |bug: &&mut Bug| {
            // A wrong value can also keep a loop from ending.
            let could_loop = symptom.is_timeout()
                && bug.symptom.task == symptom.task
                && bug.symptom.expected_code == 0;
            let is_alike = symptom.reduces_to(&bug.symptom) || could_loop;
            (is_alike && bug.cause.is_subset(features))
                || (symptom.is_telling() && bug.symptom == *symptom)
        };
        self.0
            .iter_mut()
            .find(is_cause)
            .map(|bug| bug.example.occurrences += 1)
            .is_some()
    }

    /// Adds a shrunk finding. With the symptom of a known bug and a feature of its cause, it is
    /// that bug.
    pub fn add(&mut self, symptom: Symptom, mut finding: Finding) {
        if self.explains(&symptom, &finding.features) {
            return;
        }
        let is_same =
            |bug: &&mut Bug| bug.symptom == symptom && !bug.cause.is_disjoint(&finding.features);
        let Some(bug) = self.0.iter_mut().find(is_same) else {
            return self.0.push(Bug {
                symptom,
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
