//! Checks the titles of a table, so that no column is ignored without the teacher being told.

use grade_common::names::file_name;

use crate::course::Course;
use crate::tables::columns::Column;
use crate::tables::error::{LineProblem, TableError};
use crate::tables::row::is_blank;
use crate::tables::table::Table;

/// The columns for a teacher's decisions, which may appear in any table.
const DECISIONS: [Column; 3] = [Column::EXTENSION, Column::OVERRIDE, Column::WAIVE];
/// The columns for entry points and patches, which may also appear in any table. Near misses of
/// these titles, such as `batch`, are too common to be refused.
const OVERRIDES: [Column; 3] = [Column::ENTRY, Column::PATCH, Column::PATCH_COST];
/// The columns that only identify the student of a row.
const IDENTITY: [Column; 10] = [
    Column::LOGIN,
    Column::EMAIL,
    Column::NAME,
    Column::FIRST_NAME,
    Column::LAST_NAME,
    Column::USER_ID,
    Column::SIS_ID,
    Column::SECTION,
    Column::PARTICIPANT,
    Column::GITHUB,
];

/// The purpose for which a table was given.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Roster,
    Points,
    Times,
}

impl Role {
    fn uses(self, column: Column, table: &Table) -> bool {
        // A row is identified by its login, or by its email address if the table has no logins.
        let key = if table.has(Column::LOGIN) {
            Column::LOGIN
        } else {
            Column::EMAIL
        };
        let is_own = match self {
            Self::Roster => {
                IDENTITY.contains(&column)
                    || [Column::GROUP, Column::TEAM, Column::FILE].contains(&column)
            }
            Self::Points => column == Column::COMMENT,
            Self::Times => [Column::DATE, Column::TIME].contains(&column),
        };
        is_own || column == key || DECISIONS.contains(&column) || OVERRIDES.contains(&column)
    }

    /// Returns the known column that an unknown title was probably meant to be.
    fn intended_column(self, title: &str, table: &Table) -> Option<Column> {
        let (mentioned, misspelt): (&[Column], &[Column]) = match self {
            Self::Roster => (
                &[Column::TEAM],
                &[Column::LOGIN, Column::EMAIL, Column::FILE, Column::GITHUB],
            ),
            Self::Points => (&[Column::COMMENT], &[]),
            Self::Times => (&[Column::TIME], &[Column::DATE]),
        };
        // A title cannot be a misspelling of a column that the table already has.
        let is_missing = |column: &&Column| !table.has(**column);
        let mut important = DECISIONS.iter().chain(mentioned.iter().filter(is_missing));
        let found =
            important.find(|column| column.is_misspelt_as(title) || column.is_mentioned_in(title));
        let mut others = misspelt.iter().filter(is_missing);
        found
            .or_else(|| others.find(|column| column.is_misspelt_as(title)))
            .copied()
    }
}

impl Course {
    /// Refuses a title that is almost a known one, because a misspelt `extension` would silently
    /// cost a student points.
    pub(crate) fn check_titles(&self, table: &Table, role: Role) -> Result<(), TableError> {
        for (index, title) in table.titles().iter().enumerate() {
            let is_settled = table.meaning(index).is_some()
                || table.is_standard_column(title)
                || self.columns.is_unused(title)
                || self.gives_points_for(title);
            let Some(Column { key, .. }) =
                role.intended_column(title, table).filter(|_| !is_settled)
            else {
                continue;
            };
            let problem = LineProblem::MisspeltTitle {
                title: title.clone(),
                key,
                may_hold_points: role == Role::Points,
            };
            return Err(table.header_error(problem));
        }
        Ok(())
    }
}

/// Returns a notice that names the columns which none of `roles` uses and which are not in
/// `also_used`.
pub fn unused_columns(table: &Table, roles: &[Role], also_used: &[usize]) -> Option<String> {
    let is_used = |index: usize| {
        let serves = |column| roles.iter().any(|role| role.uses(column, table));
        also_used.contains(&index) || table.meaning(index).is_some_and(serves)
    };
    let holds_anything = |index| table.rows.iter().any(|row| !is_blank(row.cell(index)));
    let titles = table.titles().iter().enumerate();
    let unused: Vec<_> = titles
        .filter(|(index, _)| !is_used(*index))
        .filter_map(|(index, title)| match title.as_str() {
            // Spreadsheets often save empty columns, which are not worth a notice.
            "" => holds_anything(index).then(|| format!("column {} (no title)", index + 1)),
            title => Some(title.to_owned()),
        })
        .collect();
    let name = file_name(&table.path);
    (!unused.is_empty())
        .then(|| format!("{name}: these columns are not used: {}.", unused.join(", ")))
}
