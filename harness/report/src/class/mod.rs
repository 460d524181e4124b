//! What is worked out from a class's record, for the page, the gradebooks and the terminal.

mod gradebooks;
mod suspects;

use std::collections::BTreeMap;

use grade_results::{Class, Concern, Student, Verdict};

pub use self::gradebooks::{canvas_gradebook, gradebook, moodle_gradebook};
pub use self::suspects::{Suspect, suspects};

/// The students who need attention, with the particulars, the most pressing concern first.
pub fn concerns(class: &Class) -> BTreeMap<Concern, Vec<(&Student, String)>> {
    let mut concerns = BTreeMap::<_, Vec<_>>::new();
    for student in &class.students {
        let mut details = BTreeMap::<_, Vec<_>>::new();
        for item in &student.attention {
            details
                .entry(item.concern)
                .or_default()
                .push(item.detail.as_str());
        }
        for (concern, details) in details {
            concerns
                .entry(concern)
                .or_default()
                .push((student, details.join("; ")));
        }
    }
    concerns
}

/// The final points of those who handed something in and have a score, from the lowest.
pub fn totals(class: &Class) -> Vec<f64> {
    let handed_in = class
        .students
        .iter()
        .filter(|student| !student.files.is_empty());
    let mut totals: Vec<f64> = handed_in
        .filter_map(|student| student.standing.total)
        .collect();
    totals.sort_by(f64::total_cmp);
    totals
}

/// The middle of sorted values, or the mean of the middle two; `None` if there are none.
pub fn median(sorted: &[f64]) -> Option<f64> {
    Some((sorted.get(sorted.len().checked_sub(1)? / 2)? + sorted[sorted.len() / 2]) / 2.0)
}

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
