//! Reads the teacher's tables and combines them with the hand-ins.

use std::path::{Path, PathBuf};

use crate::roster::{matching, teams};
use crate::tables::entries;
use crate::tables::error::TableError;
use grade_results::Worksheet;

use crate::tables::titles::{Role, unused_columns};

use crate::course::Course;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::tables::table::Table;

/// The members of a class, with notices about how the tables were read.
pub struct Enrolment<H> {
    /// The members, sorted by login.
    pub members: Vec<Member<H>>,
    /// The notices that tell the teacher about guesses and unused columns.
    pub notices: Vec<String>,
}

impl Course {
    /// Reads the tables, and creates a member for every student and for every hand-in that matches
    /// no student.
    pub fn enrol_students<H: HandedIn>(
        &self,
        hand_ins: Vec<H>,
    ) -> Result<Enrolment<H>, TableError> {
        let mut notices = Vec::new();
        let mut read = |path: &Option<PathBuf>, role| {
            let checked = |path: &Path| {
                let table = Table::read(path, self, &mut notices)?;
                self.check_titles(&table, role).map(|()| table)
            };
            path.as_deref().map(checked).transpose()
        };
        let roster = read(&self.roster, Role::Roster)?;
        let points = read(&self.points, Role::Points)?;
        let times = read(&self.times, Role::Times)?;

        let mut members = matching::members(roster.as_ref(), hand_ins, &mut notices)?;
        if let Some(table) = &points {
            let columns = self.point_columns(table)?;
            entries::enter_points(table, &columns, &mut members)?;
            let titles: Vec<_> = columns.iter().map(|column| column.title).collect();
            notices.push(match titles.join(", ").as_str() {
                "" => "The teacher's table has no column of points.".into(),
                titles => format!("The teacher's points come from these columns: {titles}."),
            });
        }
        if let Some(table) = &times {
            self.enter_times(table, &mut members)?;
        }
        for table in [&roster, &points, &times].into_iter().flatten() {
            self.enter_decisions(table, &mut members)?;
            self.enter_overrides(table, &mut members)?;
            notices.extend(self.unused_columns(table)?);
        }
        // Excuses come after the decisions, so that an override takes precedence.
        if let Some(table) = &roster {
            self.enter_excuses(table, &mut members)?;
        }
        notices.extend(teams::share_times(&mut members));
        // A file that serves as several tables would otherwise repeat its notices.
        let mut seen = std::collections::HashSet::new();
        notices.retain(|notice| seen.insert(notice.clone()));
        Ok(Enrolment { members, notices })
    }

    /// Reads the roster as a grading worksheet, if it is an export that takes grades back.
    pub fn read_worksheet(&self) -> Result<Option<Worksheet>, TableError> {
        let Some(path) = &self.roster else {
            return Ok(None);
        };
        let table = Table::read(path, self, &mut Vec::new())?;
        let worksheet = table
            .export
            .and_then(|export| export.worksheet(&table, &table.rows, &|row| table.key(row)));
        Ok(worksheet)
    }

    /// Returns a notice about a table's unused columns. All roles of the file count, because one
    /// file may serve as several tables.
    fn unused_columns(&self, table: &Table) -> Result<Option<String>, TableError> {
        let uses = [
            (&self.roster, Role::Roster),
            (&self.points, Role::Points),
            (&self.times, Role::Times),
        ];
        let is_this = |path: &PathBuf| *path == table.path;
        let serving = uses
            .into_iter()
            .filter(|(path, _)| path.as_ref().is_some_and(is_this));
        let roles: Vec<_> = serving.map(|(_, role)| role).collect();
        let mut used = Vec::new();
        if roles.contains(&Role::Points) {
            used.extend(self.point_columns(table)?.iter().map(|column| column.index));
        }
        if roles.contains(&Role::Roster) {
            used.extend(self.assignment_column(table));
            let filled = table
                .export
                .map_or(&[][..], |export| export.columns_filled_in());
            used.extend(filled.iter().filter_map(|&column| table.find(column)));
        }
        Ok(unused_columns(table, &roles, &used))
    }
}
