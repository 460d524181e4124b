//! Reads students' entry points and patches from `grade.toml` and from the teacher's tables.

use std::path::{Path, PathBuf};

use crate::columns::Column;
use crate::course::Course;
use crate::entries::each_row;
use crate::member::Member;
use crate::remedies::StudentSettings;
use crate::row::{Row, is_blank, number};
use crate::table::Table;

impl Course {
    /// A column that `[teacher-points]` names holds points, whatever its title.
    fn remedy_cell<'a>(&self, table: &Table, row: &'a Row, column: Column) -> Option<&'a str> {
        let index = table.find(column)?;
        let holds_points = self.gives_points_for(&table.titles()[index]);
        Some(row.cell(index)).filter(|cell| !holds_points && !is_blank(cell))
    }

    pub(crate) fn enter_remedies<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        let folder = folder_of(table);
        each_row(table, members, |row, login, entries| {
            let cell = |column| self.remedy_cell(table, row, column);
            let cost = cell(Column::PATCH_COST).map(|cell| {
                number(cell).ok_or_else(|| format!("patch cost is {cell:?}; write a number"))
            });
            let settings = StudentSettings {
                entry: cell(Column::ENTRY).map(str::to_owned),
                patch: cell(Column::PATCH).map(PathBuf::from),
                patch_cost: cost.transpose()?,
                part: None,
            };
            let remedies = settings.remedies(&folder, &self.tasks)?;
            let added = entries.remedies.add(&remedies);
            added.map_err(|problem| format!("{login} has {problem}"))
        })
    }

    /// The files that the tables name as patches. [`Course::enrol`] tells of a bad table.
    pub(crate) fn patch_files(&self) -> Vec<PathBuf> {
        let paths = [&self.roster, &self.points, &self.times];
        let read = |path: &PathBuf| Table::read(path, self, &mut Vec::new()).ok();
        let mut files = Vec::new();
        for table in paths.into_iter().flatten().filter_map(read) {
            let rows = table.rows.iter();
            let named = rows.filter_map(|row| self.remedy_cell(&table, row, Column::PATCH));
            files.extend(named.map(|file| folder_of(&table).join(file)));
        }
        files
    }
}

fn folder_of(table: &Table) -> PathBuf {
    let path = table.to_string();
    Path::new(&path).with_file_name("")
}
