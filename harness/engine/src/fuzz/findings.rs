//! Tells whether two differences are one bug.

use std::collections::BTreeSet;

use grade_lang::{Answer, Case};
use grade_results::{TestResult, Verdict};

/// A small program on which the submission and the reference differ.
pub struct Finding {
    pub task: usize,
    /// Where in the suite it belongs.
    pub folder: String,
    pub case: Case,
    pub answer: Answer,
    /// A pattern for the test's `either` rule, where its files cannot say everything.
    pub must_print: Option<String>,
    pub result: TestResult,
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
        let detail = result.detail.as_ref().filter(|_| result.verdict != Verdict::Pass)?;
        let is_meaningless =
            detail.actual_code.as_ref().is_some_and(|it| it.code != 0 && it.meaning.is_empty());
        let last_line =
            detail.stderr.text.lines().rfind(|line| !line.starts_with(char::is_whitespace));
        let first_word = |line: &str| line.split([':', ' ']).next().map(str::to_owned);
        Some(Self {
            task,
            verdict: result.verdict,
            expected_code: answer.code,
            actual_code: detail.actual_code.as_ref().map(|it| it.code),
            exception: last_line.filter(|_| is_meaningless).and_then(first_word),
        })
    }

    pub fn is_timeout(&self) -> bool {
        self.verdict == Verdict::Timeout
    }

    /// One error reported as another is one bug, whichever instruction meets it.
    fn is_telling(&self) -> bool {
        self.verdict == Verdict::WrongRc && self.expected_code != 0 && self.actual_code != Some(0)
    }
}

#[derive(Default)]
pub struct Findings(Vec<(Symptom, Finding)>);

impl Findings {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Counts a difference under an earlier finding that has its symptom and needs nothing that it lacks.
    pub fn explains(&mut self, symptom: &Symptom, features: &BTreeSet<String>) -> bool {
        // A wrong value can also keep a loop from ending.
        let is_alike = |known: &Symptom| {
            known == symptom
                || (symptom.is_timeout() && known.task == symptom.task && known.expected_code == 0)
        };
        let mut alike =
            self.0.iter_mut().filter(|(known, _)| is_alike(known)).map(|(_, finding)| finding);
        let cause =
            alike.find(|finding| symptom.is_telling() || finding.features.is_subset(features));
        cause.map(|finding| finding.occurrences += 1).is_some()
    }

    /// Adds a shrunk finding, which takes over those that it explains.
    pub fn add(&mut self, symptom: Symptom, mut finding: Finding) {
        if !self.explains(&symptom, &finding.features) {
            let is_explained = |(known, old): &mut (Symptom, Finding)| {
                *known == symptom && finding.features.is_subset(&old.features)
            };
            finding.occurrences +=
                self.0.extract_if(.., is_explained).map(|(_, old)| old.occurrences).sum::<u64>();
            self.0.push((symptom, finding));
        }
    }

    pub fn into_list(self) -> Vec<Finding> {
        self.0.into_iter().map(|(_, finding)| finding).collect()
    }
}
