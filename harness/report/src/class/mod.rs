//! Figures that are computed from a class's record, for the page, the gradebooks and the terminal.

mod gradebooks;
mod shared_causes;
mod suspects;
pub(crate) mod tally;

use std::collections::BTreeMap;

use grade_results::{Class, Concern, Student};

pub use self::gradebooks::{
    IMPORT_FORMATS, ImportFormat, canvas_gradebook, gradebook, moodle_gradebook, moodle_worksheet,
};
pub use self::shared_causes::{SharedCause, shared_causes};
pub use self::suspects::{Suspect, suspects};

/// Returns the students who need attention, with the details. The most urgent concern comes first.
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

/// Returns each open question, which includes its fix, with the students whom it leaves without a
/// total.
pub fn withheld(class: &Class) -> BTreeMap<&str, Vec<&Student>> {
    let mut by_doubt = BTreeMap::<_, Vec<_>>::new();
    for student in &class.students {
        for doubt in &student.withheld {
            by_doubt.entry(doubt.as_str()).or_default().push(student);
        }
    }
    by_doubt
}

/// Returns a sentence on the totals that Moodle would pass over, as they exceed the worksheet's
/// maximum.
pub fn beyond_worksheet(class: &Class) -> Option<String> {
    let max = class.worksheet.as_ref()?.max?;
    let beyond = class
        .students
        .iter()
        .filter(|student| student.standing.total > Some(max));
    let logins: Vec<_> = beyond
        .map(|student| student.identity.login.as_str())
        .collect();
    (!logins.is_empty()).then(|| format!(
        "Moodle skips grades above its maximum of {max}; raise that, or override the totals of {}.",
        logins.join(", ")
    ))
}

/// Returns the final points of the students who handed something in and have a total, lowest first.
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

/// Returns the median of sorted values, or `None` if there are none.
pub fn median(sorted: &[f64]) -> Option<f64> {
    Some((sorted.get(sorted.len().checked_sub(1)? / 2)? + sorted[sorted.len() / 2]) / 2.0)
}
