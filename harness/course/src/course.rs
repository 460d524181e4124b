//! The grading policy of a course.

use std::collections::BTreeMap;
use std::path::PathBuf;

use grade_results::Penalty;
use grade_suite::hand_in::Late;

use crate::dates::calendar::{Calendar, Deadline};
use crate::member::Entries;
use crate::tables::columns::{ColumnTitles, is_same_title};

/// The tables, deadline and penalties of a course. The tests are in its suite.
#[derive(Debug, Clone, Default)]
pub struct Course {
    /// The path of the table that lists the students.
    pub roster: Option<PathBuf>,
    /// The path of the table of the teacher's own points, comments and waivers.
    pub points: Option<PathBuf>,
    /// The path of the table of hand-in times and extensions.
    pub times: Option<PathBuf>,
    /// The encoding of tables that are not Unicode, such as `windows-1252`.
    pub encoding: Option<String>,
    /// The time zone and date order with which dates are read.
    pub calendar: Calendar,
    /// The deadline for students who have no extension.
    pub deadline: Option<Deadline>,
    /// The penalty for handing in late.
    pub late: Option<Late>,
    /// The penalty for breaking each of the suite's hand-in rules, by the name of the rule.
    pub penalties: BTreeMap<String, Penalty>,
    /// The columns of the points table that count, each with its maximum.
    pub teacher_points: BTreeMap<String, f64>,
    /// The titles that the course's tables use instead of the known ones.
    pub columns: ColumnTitles,
    /// The title of the assignment's column in a course system's gradebook.
    pub assignment: Option<String>,
    /// The total points of the suite's tests. It is used to reject numbers that are too large to be
    /// points.
    pub suite_points: Option<f64>,
    /// The names of the suite's tasks.
    pub tasks: Vec<String>,
}

impl Course {
    /// Returns the latest extension among the owners of a hand-in, or the course's deadline if they
    /// have none.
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

    /// Returns true if `[teacher-points]` names a column with this title.
    pub(crate) fn gives_points_for(&self, title: &str) -> bool {
        self.teacher_points
            .keys()
            .any(|name| is_same_title(name, title))
    }
}
