//! Reads the tables, and joins them with the hand-ins.

use std::path::PathBuf;

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::roster;
use crate::table::Table;

/// The lines of the gradebook, and how the tables were read.
pub struct Enrolment<H> {
    /// By login.
    pub members: Vec<Member<H>>,
    /// How the tables were read, where that is not plain.
    pub notices: Vec<String>,
}

impl Course {
    /// Reads the tables, and gives every student and every hand-in a line. The error names the
    /// file, the line and the cure.
    pub fn enrol<H: HandedIn>(&self, hand_ins: Vec<H>) -> Result<Enrolment<H>, String> {
        let mut notices = Vec::new();
        let mut read = |path: &Option<PathBuf>| {
            path.as_deref()
                .map(|path| Table::read(path, self.encoding.as_deref(), &mut notices))
                .transpose()
        };
        let (roster, points, times) =
            (read(&self.roster)?, read(&self.points)?, read(&self.times)?);
        let mut members = roster::members(roster.as_ref(), hand_ins)?;
        if let Some(table) = &points {
            notices.push(self.enter_points(table, &mut members)?);
        }
        if let Some(table) = &times {
            self.enter_times(table, &mut members)?;
        }
        for table in [roster, points, times].iter().flatten() {
            self.enter_exceptions(table, &mut members)?;
        }
        notices.dedup();
        Ok(Enrolment { members, notices })
    }
}
