//! Failures, alone and in groups.

use grade_results::{Evidence, Location, Results, Symptom, TestResult, Verdict};

/// A scored test that ran and failed, and is not concealed.
pub struct Failure<'a> {
    /// The index into the results' tests.
    pub index: usize,
    pub evidence: &'a Evidence,
    pub symptom: &'a Symptom,
}

impl<'a> Failure<'a> {
    pub fn of((index, test): (usize, &'a TestResult)) -> Option<Self> {
        let has_failed = test.scored && !matches!(test.verdict, Verdict::Pass | Verdict::Error);
        let evidence = test.evidence.as_deref().filter(|_| has_failed)?;
        Some(Self {
            index,
            evidence,
            symptom: evidence.symptom.as_ref()?,
        })
    }
}

/// A group of failures that will become a cause.
#[derive(Clone, Default)]
pub struct Group {
    /// Indices into the results' tests, in order.
    pub members: Vec<usize>,
    /// The description, which completes "The program ...".
    pub what: String,
    /// The description without this student's own text, such as an error message.
    pub in_general: String,
    pub location: Option<Location>,
    pub score_without: Option<f64>,
    /// This is true if `what` explains the failures fully, so that naming a word would mislead.
    pub is_explained: bool,
    /// The word or operator by which the group was split from others.
    pub feature: Option<String>,
}

impl Group {
    pub fn saying(what: &str, mut members: Vec<usize>) -> Self {
        members.sort_unstable();
        Self {
            members,
            what: what.to_owned(),
            in_general: what.split(", saying ").next().unwrap_or(what).to_owned(),
            ..Self::default()
        }
    }

    pub fn points(&self, results: &Results) -> f64 {
        rounded(
            self.members
                .iter()
                .map(|&index| results.tests[index].points - results.tests[index].earned())
                .sum(),
        )
    }
}

/// Rounds points, because shares such as a third do not add up exactly.
pub fn rounded(points: f64) -> f64 {
    (points * 1e6).round() / 1e6
}

/// Quotes a student's text for use in a sentence.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", grade_common::text::shortened(text, 80))
}

/// Joins items into a phrase such as "1, 2 or 3".
pub fn listed(items: &[String], conjunction: &str) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}
