//! The questions that the rest of this crate asks a course system.

use grade_results::{Identity, Worksheet};

use crate::hand_in::Clues;
use crate::roster::finder::{Finder, Match};
use crate::tables::columns::{Column, ColumnTitles};
use crate::tables::header::Header;
use crate::tables::row::Row;

/// A format in which a course system exports a table.
pub trait Export: Sync {
    /// Returns the name of the course system, for messages.
    fn system_name(&self) -> &'static str;

    /// Returns true if the header is in this format. `has_standard_title` says whether any course
    /// system writes one of its titles.
    fn recognises(&self, header: &Header, has_standard_title: bool) -> bool;

    /// Returns true if the course system itself adds a column with this title.
    fn is_standard_title(&self, _title: &str) -> bool {
        false
    }

    /// Corrects the meaning of ambiguous titles. This is called for every table, and `is_own` says
    /// whether the table is in this format.
    fn adjust_columns(&self, _header: &mut Header, _is_own: bool, _titles: &ColumnTitles) {}

    /// Classifies a row. This is called for every table, because teachers copy rows from an export
    /// into their own tables. `is_own` says whether the table is in this format.
    fn classify_row(&self, _context: RowContext<'_>, _is_own: bool) -> RowKind {
        RowKind::Student
    }

    /// Returns true if the format identifies students even without a login or email column.
    fn identifies_students(&self) -> bool {
        false
    }

    /// Returns the key that identifies a row which has no login.
    fn fallback_key(&self, _header: &Header, _row: &Row) -> Option<String> {
        None
    }

    /// Returns true if the system generates the team names, so that similar names are not typos.
    fn has_exact_team_names(&self) -> bool {
        false
    }

    /// Returns the index of the column that holds the grades of `assignment`.
    fn assignment_column(&self, _header: &Header, _assignment: &str) -> Option<usize> {
        None
    }

    /// Returns the columns that `grade` uses when it fills in the table as a worksheet.
    fn columns_filled_in(&self) -> &'static [Column] {
        &[]
    }

    /// Returns the table as a worksheet, if the system accepts it back with grades filled in.
    fn worksheet(
        &self,
        _header: &Header,
        _rows: &[Row],
        _login_of: &dyn Fn(&Row) -> String,
    ) -> Option<Worksheet> {
        None
    }
}

/// The way in which a course system names the hand-ins of a download.
pub trait Naming: Sync {
    /// Returns the name of the course system, for messages.
    fn system_name(&self) -> &'static str;

    /// Returns true if this system named the hand-in.
    fn has_named(&self, clues: &Clues) -> bool;

    /// Finds the owners of a hand-in that this system named.
    fn find_owners(&self, finder: &Finder<'_>, clues: &Clues, files: &[String]) -> Option<Match>;

    /// Returns the user id in a hand-in's name, if the system's gradebook import needs that id.
    fn user_id_in<'a>(&self, _clues: &'a Clues) -> Option<&'a str> {
        None
    }

    /// Returns the field of a student's identity that stores this system's user id.
    fn user_id_field<'a>(&self, _identity: &'a mut Identity) -> Option<&'a mut String> {
        None
    }

    /// Returns the name of the group, if the hand-in may be `owner`'s copy of a group's upload.
    fn group_of_copy(&self, _clues: &Clues, _owner: &Identity) -> Option<String> {
        None
    }
}

/// A row that is to be classified, with its position in the table.
#[derive(Clone, Copy)]
pub struct RowContext<'a> {
    pub header: &'a Header,
    pub row: &'a Row,
    /// This is true if the row has a login or another key that identifies a student.
    pub has_key: bool,
    /// This is true if no student's row comes before this row.
    pub follows_header: bool,
}

/// The subject of a row.
#[derive(PartialEq)]
pub enum RowKind {
    Student,
    /// The row is about the account with which a teacher previews the course.
    TestStudent {
        user_id: String,
    },
    /// The row describes the columns, for example by giving their maximum points.
    ColumnDetails,
}
