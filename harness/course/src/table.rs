//! A teacher's table: its rows, and what its columns hold.

use std::fmt::Display;
use std::path::Path;

use crate::columns::{Column, is_same_title, plain_title};
use crate::course::Course;
use crate::exports::{Export, is_stock_title};
use crate::row::Row;
use crate::{delimited, workbook};

const MAX_BYTES: u64 = 32 << 20;

/// The rows below a header.
pub struct Table {
    name: String,
    pub header: Row,
    /// Which column holds what.
    places: Vec<(Column, usize)>,
    pub export: Option<Export>,
    pub rows: Vec<Row>,
    /// Canvas's numbers for its test students, whose rows are left out.
    pub test_students: Vec<String>,
}

impl Table {
    pub fn read(path: &Path, course: &Course, notes: &mut Vec<String>) -> Result<Self, String> {
        let name = path.display().to_string();
        let mut rows =
            read_rows(path, course, notes).map_err(|problem| format!("{name}: {problem}"))?;
        let header = rows.remove(0);
        rows.retain(|row| row.cells != header.cells);
        let mut table = Self::new(header, course);
        (table.name, table.rows) = (name, rows);
        table.leave_out_canvas_rows();
        table.check_shape()?;
        Ok(table)
    }

    fn new(header: Row, course: &Course) -> Self {
        let place = |column| Some((column, place_of(column, &header.cells, course)?));
        let mut table = Self {
            name: String::new(),
            places: Column::ALL.into_iter().filter_map(place).collect(),
            header,
            export: None,
            rows: Vec::new(),
            test_students: Vec::new(),
        };
        table.export = table.recognise_export();
        match table.export {
            // In German, Moodle's identifier is titled as Canvas's.
            Some(Export::MoodleWorksheet) => table.take_for(Column::CANVAS_ID, Column::PARTICIPANT),
            Some(Export::Classroom) => table.take_for(Column::PARTICIPANT, Column::LOGIN),
            _ => {}
        }
        // Only in Canvas's own export is a plain `ID` Canvas's.
        let is_unsure = table.export != Some(Export::Canvas) && table.has_title("id");
        if is_unsure
            && table.title_of(Column::CANVAS_ID).is_some_and(|title| {
                is_same_title(title, "id") && course.columns.meaning(title).is_none()
            })
        {
            table.take_for(Column::CANVAS_ID, Column::SIS_ID);
            table
                .places
                .retain(|&(column, _)| column != Column::CANVAS_ID);
        }
        table
    }

    fn recognise_export(&self) -> Option<Export> {
        let has = |column| self.has(column);
        let has_title = |title| self.has_title(title);
        let is_german_worksheet =
            has_title("id") && (has(Column::GRADED_AT) || has_title("vollstandigername"));
        if has(Column::GITHUB) && (has(Column::PARTICIPANT) || has_title("rosteridentifier")) {
            Some(Export::Classroom)
        } else if is_german_worksheet
            || has(Column::PARTICIPANT) && (has(Column::GRADE) || has(Column::NAME))
        {
            Some(Export::MoodleWorksheet)
        } else if has_title("id")
            && (has_title("sisloginid") || has_title("student") && has_title("section"))
        {
            Some(Export::Canvas)
        } else if has(Column::LAST_NAME) && self.titles().iter().any(|title| is_stock_title(title))
        {
            Some(Export::MoodleGradebook)
        } else {
            None
        }
    }

    fn take_for(&mut self, from: Column, to: Column) {
        if !self.has(to) {
            let places = self.places.iter_mut();
            places
                .filter(|(column, _)| *column == from)
                .for_each(|(column, _)| *column = to);
        }
    }

    fn names_students(&self) -> bool {
        let is_export = matches!(self.export, Some(Export::Canvas | Export::MoodleWorksheet));
        is_export || self.has(Column::LOGIN) || self.has(Column::EMAIL)
    }

    /// Canvas puts rows about its assignments below the header, and a test student at the end.
    fn leave_out_canvas_rows(&mut self) {
        let is_canvas = self.export == Some(Export::Canvas);
        for row in std::mem::take(&mut self.rows) {
            let id = self.get(&row, Column::CANVAS_ID);
            let is_nobodys = id.is_empty() && self.key(&row).is_empty();
            let is_about_columns = row.cell(0) == "Points Possible"
                || is_nobodys
                    && row
                        .cells
                        .iter()
                        .any(|cell| cell.starts_with("Manual Posting"))
                || is_canvas && is_nobodys && self.rows.is_empty();
            let is_test_student = is_canvas
                && matches!(
                    self.get(&row, Column::NAME),
                    "Student, Test" | "Test Student"
                )
                && self.get(&row, Column::SIS_ID).is_empty();
            if is_test_student {
                self.test_students.push(id.to_owned());
            } else if !is_about_columns {
                self.rows.push(row);
            }
        }
    }

    fn check_shape(&self) -> Result<(), String> {
        for (index, title) in self.titles().iter().enumerate() {
            let first = self
                .titles()
                .iter()
                .position(|other| is_same_title(other, title));
            let is_repeated = !title.is_empty() && first != Some(index);
            let is_systems =
                self.export.is_some() && first.and_then(|first| self.meaning(first)).is_none();
            if is_repeated && !is_systems {
                return Err(self.error(
                    &self.header,
                    format!("two columns are titled {title:?}; rename one"),
                ));
            }
        }
        for row in &self.rows {
            if row.has_open_quote {
                return Err(self.error(
                    row,
                    "a quote is never closed, and swallows the lines below; close it",
                ));
            }
            if row.cells.len() > self.titles().len() {
                let cure = "put a cell that holds the delimiter, such as 1,5, in quotes";
                return Err(self.error(
                    row,
                    format!("it has more cells than there are titles; {cure}"),
                ));
            }
        }
        Ok(())
    }

    pub fn titles(&self) -> &[String] {
        &self.header.cells
    }

    fn has_title(&self, plain: &str) -> bool {
        self.titles()
            .iter()
            .any(|title| plain_title(title) == plain)
    }

    fn title_of(&self, column: Column) -> Option<&str> {
        Some(self.header.cell(self.find(column)?))
    }

    pub fn find(&self, column: Column) -> Option<usize> {
        let place = self.places.iter().find(|(known, _)| *known == column);
        place.map(|&(_, index)| index)
    }

    pub fn has(&self, column: Column) -> bool {
        self.find(column).is_some()
    }

    /// What the column at `index` holds, if its title is a known one.
    pub fn meaning(&self, index: usize) -> Option<Column> {
        let place = self.places.iter().find(|(_, known)| *known == index);
        place.map(|&(column, _)| column)
    }

    /// Whether the system that made the table put this column there.
    pub fn is_stock(&self, title: &str) -> bool {
        self.export.is_some() && is_stock_title(title)
    }

    /// Whose a row is: a login or an address, or in an export what stands in for them.
    pub fn key(&self, row: &Row) -> String {
        let get = |column| Some(self.get(row, column)).filter(|cell| !cell.is_empty());
        let stand_in = || match self.export? {
            Export::Canvas => Some(format!("canvas-{}", get(Column::CANVAS_ID)?)),
            Export::MoodleWorksheet => get(Column::EMAIL)
                .or(get(Column::PARTICIPANT))
                .map(str::to_owned),
            Export::Classroom => get(Column::GITHUB).map(str::to_owned),
            Export::MoodleGradebook => None,
        };
        let column = if self.has(Column::LOGIN) {
            Column::LOGIN
        } else {
            Column::EMAIL
        };
        get(column)
            .map(str::to_owned)
            .or_else(stand_in)
            .unwrap_or_default()
    }

    /// Empty if there is no such column.
    pub fn get<'a>(&self, row: &'a Row, column: Column) -> &'a str {
        self.find(column).map_or("", |index| row.cell(index))
    }

    pub fn error(&self, row: &Row, problem: impl Display) -> String {
        format!("{self}: line {}: {problem}", row.line)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

/// `[columns]` wins over the known titles, and a column of points has no other meaning.
fn place_of(column: Column, titles: &[String], course: &Course) -> Option<usize> {
    let rank = |title: &String| match course.columns.meaning(title) {
        Some(meant) => (meant == column).then_some(0),
        None if course.columns.is_unused(title) || course.gives_points_for(title) => None,
        None => Some(column.rank_of(title)? + 1),
    };
    let ranked = titles
        .iter()
        .enumerate()
        .filter_map(|(index, title)| Some((rank(title)?, index)));
    ranked.min().map(|(_, index)| index)
}

/// The header, and the rows below it.
fn read_rows(path: &Path, course: &Course, notes: &mut Vec<String>) -> Result<Vec<Row>, String> {
    if path
        .metadata()
        .is_ok_and(|metadata| metadata.len() > MAX_BYTES)
    {
        return Err(format!(
            "it is larger than {} MiB; keep only this class",
            MAX_BYTES >> 20
        ));
    }
    let bytes =
        std::fs::read(path).map_err(|error| format!("{error}; name a CSV, XLSX or ODS file"))?;
    let is_header = |row: &Row| Table::new(row.clone(), course).names_students();
    let rows = if workbook::is_workbook(&bytes) {
        workbook::rows_from_header(path, &bytes, is_header, notes)?
    } else {
        let text = delimited::decode(path, &bytes, course.encoding.as_deref(), notes)?;
        delimited::rows_from_header(&text, is_header)
    };
    let problem = "no column is titled login, username or email; add a row of titles, or name \
                   the column in grade.toml: [columns] login = \"TITLE\"";
    rows.ok_or(problem.into())
}
