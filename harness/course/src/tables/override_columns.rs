//! Reads students' entry points and patches from the teacher's tables.

use std::path::PathBuf;

use crate::course::Course;
use crate::member::Member;
use crate::overrides::StudentSettings;
use crate::tables::columns::Column;
use crate::tables::entries::each_row;
use crate::tables::error::{LineProblem, TableError};
use crate::tables::row::{Row, is_blank, number};
use crate::tables::table::Table;

impl Course {
    /// Returns a cell of an override column, unless it is blank or `[teacher-points]` names the
    /// column.
    fn override_cell<'a>(&self, table: &Table, row: &'a Row, column: Column) -> Option<&'a str> {
        let index = table.find(column)?;
        let holds_points = self.gives_points_for(&table.titles()[index]);
        Some(row.cell(index)).filter(|cell| !holds_points && !is_blank(cell))
    }

    pub(crate) fn enter_overrides<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), TableError> {
        let folder = folder_of(table);
        each_row(table, members, |row, login, entries| {
            let cell = |column| self.override_cell(table, row, column);
            let cost = cell(Column::PATCH_COST).map(|cell| {
                number(cell).ok_or_else(|| LineProblem::PatchCostNotANumber {
                    cell: cell.to_owned(),
                })
            });
            let settings = StudentSettings {
                entry: cell(Column::ENTRY).map(str::to_owned),
                patch: cell(Column::PATCH).map(PathBuf::from),
                patch_cost: cost.transpose()?,
                part: None,
            };
            let overrides = settings.read_overrides(&folder, &self.tasks)?;
            let merged = entries.remedies.merge(&overrides);
            merged.map_err(|conflict| LineProblem::ConflictingOverrides {
                login: login.to_owned(),
                conflict,
            })
        })
    }

    /// Returns the files that the tables name as patches. An unreadable table is skipped here,
    /// because [`Course::enrol_students`] reports it.
    pub(crate) fn patch_files(&self) -> Vec<PathBuf> {
        let paths = [&self.roster, &self.points, &self.times];
        let read = |path: &PathBuf| Table::read(path, self, &mut Vec::new()).ok();
        let mut files = Vec::new();
        for table in paths.into_iter().flatten().filter_map(read) {
            let rows = table.rows.iter();
            let named = rows.filter_map(|row| self.override_cell(&table, row, Column::PATCH));
            files.extend(named.map(|file| folder_of(&table).join(file)));
        }
        files
    }
}

fn folder_of(table: &Table) -> PathBuf {
    table.path.with_file_name("")
}
