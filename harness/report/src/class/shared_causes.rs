//! The causes that many students share, which point to an unclear handout.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use grade_results::{Class, ClassTest, Student};

/// A cause counts as shared if this many hand-ins have it, and at least one in [`ONE_IN`].
const LEAST_HAND_INS: usize = 3;
const ONE_IN: usize = 10;

/// Hand-ins that fail in the same way on at least one common test.
pub struct SharedCause<'a> {
    /// The cause in words that fit all of them.
    pub summary: &'a str,
    /// One student for each hand-in, so a team counts once.
    pub students: Vec<&'a Student>,
    /// A test that all of them fail for this cause.
    pub test: &'a ClassTest,
    /// The number of hand-ins in the class.
    pub out_of: usize,
}

impl SharedCause<'_> {
    /// Returns a phrase such as "12 of 30 hand-ins".
    pub fn extent(&self) -> String {
        format!("{} of {} hand-ins", self.students.len(), self.out_of)
    }
}

/// One student's cause.
struct Case<'a> {
    student: &'a Student,
    tests: BTreeSet<usize>,
}

/// Returns the shared causes, with the most widely shared first.
pub fn shared_causes(class: &Class) -> Vec<SharedCause<'_>> {
    let mut teams = HashSet::new();
    let handed_in = class
        .students
        .iter()
        .filter(|student| !student.files.is_empty());
    let students: Vec<_> = handed_in
        .filter(|student| student.team.is_empty() || teams.insert(&student.team))
        .collect();
    let least = LEAST_HAND_INS.max(students.len().div_ceil(ONE_IN));
    let mut by_summary: BTreeMap<&str, Vec<Case<'_>>> = BTreeMap::new();
    for &student in &students {
        for cause in &student.causes {
            let tests = cause.tests.iter().copied().collect();
            by_summary
                .entry(&cause.summary)
                .or_default()
                .push(Case { student, tests });
        }
    }
    let mut shared = Vec::new();
    for (summary, mut cases) in by_summary {
        while let Some(index) = commonest_test(&cases, least) {
            let alike = cases.extract_if(.., |case| case.tests.contains(&index));
            let sharing = alike.map(|case| case.student).collect();
            shared.extend(class.tests.get(index).map(|test| SharedCause {
                summary,
                students: sharing,
                test,
                out_of: students.len(),
            }));
        }
    }
    shared.sort_by_key(|cause| Reverse(cause.students.len()));
    shared
}

/// Returns the test that is in the most cases, if it is in at least `least`. The first wins a tie.
fn commonest_test(cases: &[Case<'_>], least: usize) -> Option<usize> {
    let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
    for &test in cases.iter().flat_map(|case| &case.tests) {
        *counts.entry(test).or_default() += 1;
    }
    let (test, count) = counts
        .into_iter()
        .min_by_key(|&(_, count)| Reverse(count))?;
    (count >= least).then_some(test)
}
