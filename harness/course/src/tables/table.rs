//! Reads a teacher's table and checks its shape.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use crate::course::Course;
use crate::systems::{
    self,
    interface::{Export, RowContext, RowKind},
};
use crate::tables::columns::{Column, is_same_title};
use crate::tables::error::{FileProblem, LineProblem, TableError};
use crate::tables::header::Header;
use crate::tables::row::Row;
use crate::tables::{delimited, workbook};

const MAX_BYTES: u64 = 32 << 20;

/// A table that has been read. It dereferences to its [`Header`], which finds cells by column.
pub struct Table {
    pub path: PathBuf,
    header: Header,
    /// The course system's export format, if the header shows one.
    pub export: Option<&'static dyn Export>,
    pub rows: Vec<Row>,
    /// The user ids of the course system's test students, whose rows are left out.
    pub test_students: Vec<String>,
}

impl Table {
    /// Reads a CSV file or a workbook, and adds to `notes` any guess that it had to make.
    pub fn read(path: &Path, course: &Course, notes: &mut Vec<String>) -> Result<Self, TableError> {
        let mut rows = read_rows(path, course, notes).map_err(|problem| TableError::File {
            path: path.to_owned(),
            problem,
        })?;
        let header = rows.remove(0);
        // A table that was pasted together from several exports repeats its header.
        rows.retain(|row| row.cells != header.cells);
        let mut table = Self::new(header, course);
        table.path = path.to_owned();
        table.add_student_rows(rows);
        table.check_shape()?;
        Ok(table)
    }

    fn new(titles: Row, course: &Course) -> Self {
        let mut header = Header::new(titles, course);
        let export = systems::recognise_export(&mut header, &course.columns);
        Self {
            path: PathBuf::new(),
            header,
            export,
            rows: Vec::new(),
            test_students: Vec::new(),
        }
    }

    fn names_students(&self) -> bool {
        self.export.is_some_and(Export::identifies_students)
            || self.has(Column::LOGIN)
            || self.has(Column::EMAIL)
    }

    /// Adds the rows that are about real students, and leaves out those that a course system adds.
    fn add_student_rows(&mut self, rows: Vec<Row>) {
        for row in rows {
            let context = RowContext {
                header: &self.header,
                row: &row,
                has_key: !self.key(&row).is_empty(),
                follows_header: self.rows.is_empty(),
            };
            match systems::classify_row(self.export, context) {
                RowKind::Student => self.rows.push(row),
                RowKind::TestStudent { user_id } => self.test_students.push(user_id),
                RowKind::ColumnDetails => {}
            }
        }
    }

    fn check_shape(&self) -> Result<(), TableError> {
        for (index, title) in self.titles().iter().enumerate() {
            let first = self
                .titles()
                .iter()
                .position(|other| is_same_title(other, title));
            let is_repeated = !title.is_empty() && first != Some(index);
            // An export may repeat a title. That is harmless as long as `grade` does not use the
            // column.
            let is_systems =
                self.export.is_some() && first.and_then(|first| self.meaning(first)).is_none();
            if is_repeated && !is_systems {
                return Err(self.header_error(LineProblem::DuplicateTitle {
                    title: title.clone(),
                }));
            }
        }
        for row in &self.rows {
            if row.has_open_quote {
                return Err(self.error(row, LineProblem::OpenQuote));
            }
            if row.cells.len() > self.titles().len() {
                return Err(self.error(row, LineProblem::TooManyCells));
            }
        }
        Ok(())
    }

    /// Returns true if the table is an export and the course system added the column with this
    /// title.
    pub fn is_standard_column(&self, title: &str) -> bool {
        self.export.is_some() && systems::is_standard_title(title)
    }

    /// Returns the key that identifies a row's student: a login, an email address, or an export's
    /// own id.
    pub fn key(&self, row: &Row) -> String {
        let get = |column| Some(self.get(row, column)).filter(|cell| !cell.is_empty());
        let stand_in = || self.export?.fallback_key(self, row);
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

    pub fn error(&self, row: &Row, problem: LineProblem) -> TableError {
        TableError::Line {
            path: self.path.clone(),
            line: row.line,
            problem,
        }
    }

    pub fn header_error(&self, problem: LineProblem) -> TableError {
        self.error(&self.header.row, problem)
    }

    pub fn file_error(&self, problem: FileProblem) -> TableError {
        TableError::File {
            path: self.path.clone(),
            problem,
        }
    }
}

impl Deref for Table {
    type Target = Header;

    fn deref(&self) -> &Header {
        &self.header
    }
}

/// Returns the header, and the rows below it.
fn read_rows(
    path: &Path,
    course: &Course,
    notes: &mut Vec<String>,
) -> Result<Vec<Row>, FileProblem> {
    if path
        .metadata()
        .is_ok_and(|metadata| metadata.len() > MAX_BYTES)
    {
        return Err(FileProblem::TooLarge {
            max_mib: MAX_BYTES >> 20,
        });
    }
    let bytes = std::fs::read(path).map_err(|source| FileProblem::Unreadable { source })?;
    let is_header = |row: &Row| Table::new(row.clone(), course).names_students();
    let rows = if workbook::is_workbook(&bytes) {
        workbook::rows_from_header(path, &bytes, is_header, notes)?
    } else {
        let text = delimited::decode(path, &bytes, course.encoding.as_deref(), notes)?;
        delimited::rows_from_header(&text, is_header)
    };
    rows.ok_or(FileProblem::NoHeader)
}
