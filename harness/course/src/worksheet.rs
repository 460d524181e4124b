//! Keeps Moodle's grading worksheet, so that it can be filled in.

use grade_results::{Worksheet, WorksheetRow};

use crate::columns::{Column, plain_title};
use crate::course::Course;
use crate::exports::Export;
use crate::row::{Row, number};
use crate::table::Table;

impl Course {
    /// The roster, if it is a worksheet with a column for the grade.
    pub fn worksheet(&self) -> Result<Option<Worksheet>, String> {
        let Some(path) = &self.roster else {
            return Ok(None);
        };
        let table = Table::read(path, self, &mut Vec::new())?;
        let is_worksheet = table.export == Some(Export::MoodleWorksheet);
        let Some(grade) = table.find(Column::GRADE).filter(|_| is_worksheet) else {
            return Ok(None);
        };
        let mut titles = table.titles().to_vec();
        // Moodle refuses a worksheet without this column.
        let missing = graded_at_title(&titles[grade]).filter(|_| !table.has(Column::GRADED_AT));
        let row = |row: &Row| {
            let cells = (0..table.titles().len()).map(|index| row.cell(index));
            WorksheetRow {
                login: table.key(row),
                cells: cells
                    .chain(missing.map(|_| "-"))
                    .map(str::to_owned)
                    .collect(),
            }
        };
        titles.extend(missing.map(str::to_owned));
        let mut maxima = table
            .rows
            .iter()
            .filter_map(|row| number(table.get(row, Column::MAX_GRADE)));
        Ok(Some(Worksheet {
            titles,
            grade,
            feedback: table.find(Column::COMMENT),
            max: maxima.next(),
            rows: table.rows.iter().map(row).collect(),
        }))
    }
}

fn graded_at_title(grade_title: &str) -> Option<&'static str> {
    match plain_title(grade_title).as_str() {
        "grade" => Some("Last modified (grade)"),
        "znamka" => Some("Poslední změna (hodnocení)"),
        "bewertung" => Some("Zuletzt geändert (Bewertung)"),
        _ => None,
    }
}
