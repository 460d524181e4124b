//! The teacher's side: who is in the class, when they handed in, and what the teacher adds.

mod dates;
mod entries;
mod points;
mod roster;
mod table;

use std::collections::BTreeMap;
use std::path::PathBuf;

use grade_results::{Identity, Penalty};
use grade_suite::hand_in::Late;
use jiff::Timestamp;

pub use self::dates::{Calendar, DateOrder, Deadline};
use self::table::Table;
use crate::HandIn;

/// What a course has settled, apart from its suite's tests.
#[derive(Debug, Default)]
pub struct Course {
    pub roster: Option<PathBuf>,
    pub points: Option<PathBuf>,
    pub times: Option<PathBuf>,
    /// The label of the encoding of tables that are not Unicode.
    pub encoding: Option<String>,
    pub calendar: Calendar,
    pub deadline: Option<Deadline>,
    pub late: Option<Late>,
    /// What each of the suite's hand-in rules costs in this course, by its name.
    pub penalties: BTreeMap<String, Penalty>,
    /// The columns of the points table that count, with the most that each can give.
    pub teacher_points: BTreeMap<String, f64>,
}

/// One line of the gradebook, before grading.
#[derive(Debug, Default)]
pub struct Member {
    pub identity: Identity,
    /// Whether `identity.login` can be held against the hand-in.
    pub has_login: bool,
    pub hand_in: Option<HandIn>,
    pub entries: Entries,
}

/// What the teacher's tables say of one student.
#[derive(Debug, Clone, Default)]
pub struct Entries {
    /// By column; `None` for an empty cell.
    pub points: Vec<(String, Option<f64>)>,
    pub comment: String,
    pub waived: Vec<String>,
    pub handed_in: Option<Timestamp>,
    pub extension: Option<Deadline>,
}

pub struct Enrolment {
    /// By login.
    pub members: Vec<Member>,
    /// How the tables were read, where that is not plain.
    pub notices: Vec<String>,
}

impl Course {
    /// Reads the tables, and gives every student and every hand-in a line. The error names the
    /// file, the line and the cure.
    pub fn enrol(&self, hand_ins: Vec<HandIn>) -> Result<Enrolment, String> {
        let mut notices = Vec::new();
        let mut read = |path: &Option<PathBuf>| {
            path.as_deref()
                .map(|it| Table::read(it, self.encoding.as_deref(), &mut notices))
                .transpose()
        };
        let (roster, points, times) =
            (read(&self.roster)?, read(&self.points)?, read(&self.times)?);
        let mut members = roster::members(roster.as_ref(), hand_ins)?;
        if let Some(table) = &points {
            notices.push(self.enter_points(table, &mut members)?);
        }
        times
            .iter()
            .try_for_each(|table| self.enter_times(table, &mut members))?;
        let mut tables = [roster, points, times].into_iter().flatten();
        tables.try_for_each(|table| self.enter_exceptions(&table, &mut members))?;
        notices.dedup();
        Ok(Enrolment { members, notices })
    }
}
