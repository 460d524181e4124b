//! Reads the tables, and joins them with the hand-ins.

use std::path::{Path, PathBuf};

use crate::audit::{Role, unused_columns};
use crate::columns::Column;
use crate::course::Course;
use crate::exports::Export;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::table::Table;
use crate::{entries, seating, teams};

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

        let mut members = seating::members(roster.as_ref(), hand_ins, &mut notices)?;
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
            self.enter_remedies(table, &mut members)?;
            notices.extend(self.unused_columns(table)?);
        }
        if let Some(table) = &roster {
            self.enter_excuses(table, &mut members)?;
        }
        notices.extend(teams::share_times(&mut members));
        let mut seen = std::collections::HashSet::new();
        notices.retain(|notice| seen.insert(notice.clone()));
        Ok(Enrolment { members, notices })
    }

    /// One file may serve as several of the tables.
    fn unused_columns(&self, table: &Table) -> Result<Option<String>, String> {
        let uses = [
            (&self.roster, Role::Roster),
            (&self.points, Role::Points),
            (&self.times, Role::Times),
        ];
        let is_this = |path: &PathBuf| path.display().to_string() == table.to_string();
        let serving = uses
            .into_iter()
            .filter(|(path, _)| path.as_ref().is_some_and(is_this));
        let roles: Vec<_> = serving.map(|(_, role)| role).collect();
        let mut used = Vec::new();
        if roles.contains(&Role::Points) {
            used.extend(self.point_columns(table)?.iter().map(|column| column.index));
        }
        if roles.contains(&Role::Roster) {
            used.extend(self.canvas_column(table));
        }
        if roles.contains(&Role::Roster) && table.export == Some(Export::MoodleWorksheet) {
            let filled = [
                Column::GRADE,
                Column::MAX_GRADE,
                Column::GRADED_AT,
                Column::COMMENT,
            ];
            used.extend(filled.into_iter().filter_map(|column| table.find(column)));
        }
        Ok(unused_columns(table, &roles, &used))
    }
}
