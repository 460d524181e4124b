//! A course's terms.

use std::collections::BTreeMap;
use std::path::PathBuf;

use grade_results::Penalty;
use grade_suite::hand_in::Late;

use crate::columns::{ColumnTitles, is_same_title};
use crate::dates::{Calendar, Deadline};
use crate::member::Entries;

/// What a course has settled, apart from its suite's tests.
#[derive(Debug, Clone, Default)]
pub struct Course {
    /// The table of who is in the class.
    pub roster: Option<PathBuf>,
    /// The table of the teacher's own points, comments and waivers.
    pub points: Option<PathBuf>,
    /// The table of hand-in times and extensions.
    pub times: Option<PathBuf>,
    /// The label of the encoding of tables that are not Unicode.
    pub encoding: Option<String>,
    /// How dates are read.
    pub calendar: Calendar,
    /// For all who have no extension.
    pub deadline: Option<Deadline>,
    /// What lateness costs.
    pub late: Option<Late>,
    /// What each of the suite's hand-in rules costs in this course, by its name.
    pub penalties: BTreeMap<String, Penalty>,
    /// The columns of the points table that count, with the most that each can give.
    pub teacher_points: BTreeMap<String, f64>,
    /// The titles that the course's tables use in place of the known ones.
    pub columns: ColumnTitles,
    /// The title of the assignment's column in a course system's gradebook.
    pub assignment: Option<String>,
    /// All that the suite's tests can give, which tells what numbers can be points.
    pub suite_points: Option<f64>,
    /// The names of the suite's tasks.
    pub tasks: Vec<String>,
}

impl Course {
    /// The latest extension of those who share a hand-in, or else the course's deadline.
    pub fn latest_deadline<'a>(
        &'a self,
        owners: impl IntoIterator<Item = &'a Entries>,
    ) -> Option<&'a Deadline> {
        let extensions = owners
            .into_iter()
            .filter_map(|owner| owner.extension.as_ref());
        let later = |one: &'a Deadline, other| if one.is_before(other) { other } else { one };
        extensions.reduce(later).or(self.deadline.as_ref())
    }

    /// Whether `[teacher-points]` names this title.
    pub(crate) fn gives_points_for(&self, title: &str) -> bool {
        self.teacher_points
            .keys()
            .any(|name| is_same_title(name, title))
    }
}
