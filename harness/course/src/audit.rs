//! Holds a table to the rule that each of its columns is used, or named as unused.

use grade_common::names::file_name;

use crate::columns::Column;
use crate::course::Course;
use crate::row::is_blank;
use crate::table::Table;

/// These may stand in any table.
const DECISIONS: [Column; 3] = [Column::EXTENSION, Column::OVERRIDE, Column::WAIVE];
/// So may these. Titles near theirs, such as `batch`, are too common to be refused.
const REMEDIES: [Column; 3] = [Column::ENTRY, Column::PATCH, Column::PATCH_COST];
/// These only say whose a row is.
const IDENTITY: [Column; 10] = [
    Column::LOGIN,
    Column::EMAIL,
    Column::NAME,
    Column::FIRST_NAME,
    Column::LAST_NAME,
    Column::CANVAS_ID,
    Column::SIS_ID,
    Column::SECTION,
    Column::PARTICIPANT,
    Column::GITHUB,
];

/// What a table is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Roster,
    Points,
    Times,
}

impl Role {
    fn uses(self, column: Column, table: &Table) -> bool {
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
        is_own || column == key || DECISIONS.contains(&column) || REMEDIES.contains(&column)
    }

    /// The known column that a title of no meaning was likely meant for.
    fn nearly(self, title: &str, table: &Table) -> Option<Column> {
        let (mentioned, misspelt): (&[Column], &[Column]) = match self {
            Self::Roster => (
                &[Column::TEAM],
                &[Column::LOGIN, Column::EMAIL, Column::FILE, Column::GITHUB],
            ),
            Self::Points => (&[Column::COMMENT], &[]),
            Self::Times => (&[Column::TIME], &[Column::DATE]),
        };
        let is_missing = |column: &&Column| !table.has(**column);
        let mut weighty = DECISIONS.iter().chain(mentioned.iter().filter(is_missing));
        let found =
            weighty.find(|column| column.is_misspelt_as(title) || column.is_mentioned_in(title));
        let mut others = misspelt.iter().filter(is_missing);
        found
            .or_else(|| others.find(|column| column.is_misspelt_as(title)))
            .copied()
    }
}

impl Course {
    /// Refuses a title that nearly is a known one.
    pub(crate) fn check_titles(&self, table: &Table, role: Role) -> Result<(), String> {
        for (index, title) in table.titles().iter().enumerate() {
            let is_settled = table.meaning(index).is_some()
                || table.is_stock(title)
                || self.columns.is_unused(title)
                || self.gives_points_for(title);
            let Some(Column { key, .. }) = role.nearly(title, table).filter(|_| !is_settled) else {
                continue;
            };
            let as_points = match role {
                Role::Points => "; if it holds points, name it under [teacher-points]",
                _ => "",
            };
            let problem = format!(
                "the column {title:?} looks like `{key}`, but is not titled so; title it {key}, \
                 or set it aside in grade.toml: [columns] unused = [{title:?}]{as_points}"
            );
            return Err(table.error(&table.header, problem));
        }
        Ok(())
    }
}

/// A sentence on the columns that serve none of `roles` and are not among `also_used`.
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
            "" => holds_anything(index).then(|| format!("column {} (no title)", index + 1)),
            title => Some(title.to_owned()),
        })
        .collect();
    let name = file_name(table.to_string().as_ref());
    (!unused.is_empty())
        .then(|| format!("{name}: these columns are not used: {}.", unused.join(", ")))
}
