//! Counts the tests of each group that a student ran and passed.

use grade_results::{Class, Student, Verdict};

/// A student's scored tests of one group.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub passed: usize,
    pub ran: usize,
    pub total: usize,
}

pub(crate) fn has_run(verdict: Verdict) -> bool {
    !matches!(verdict, Verdict::NotRun | Verdict::Error)
}

pub(crate) fn tallies(class: &Class, student: &Student) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); class.groups.len()];
    for (test, verdict, _) in class.outcomes(student).filter(|(test, ..)| test.scored) {
        if let Some(tally) = tallies.get_mut(test.group) {
            tally.passed += usize::from(verdict == Verdict::Pass);
            tally.ran += usize::from(has_run(verdict));
            tally.total += 1;
        }
    }
    tallies
}
