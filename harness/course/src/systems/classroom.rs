//! GitHub Classroom: its exported roster and grades.

use super::interface::Export;
use crate::tables::columns::{Column, ColumnTitles, plain_title};
use crate::tables::header::Header;
use crate::tables::row::Row;

const STANDARD_TITLES: &str = "githubid assignmentname assignmenturl startercodeurl \
    studentrepositoryname studentrepositoryurl pointsawarded pointsavailable";

pub struct Classroom;

impl Export for Classroom {
    fn system_name(&self) -> &'static str {
        "GitHub Classroom"
    }

    fn recognises(&self, header: &Header, _has_standard_title: bool) -> bool {
        header.has(Column::GITHUB)
            && (header.has(Column::PARTICIPANT) || header.has_title("rosteridentifier"))
    }

    fn is_standard_title(&self, title: &str) -> bool {
        let plain = plain_title(title);
        STANDARD_TITLES.split(' ').any(|standard| standard == plain)
    }

    fn adjust_columns(&self, header: &mut Header, is_own: bool, _titles: &ColumnTitles) {
        // Classroom's `identifier` is the login that the teacher entered for the student.
        if is_own {
            header.reinterpret(Column::PARTICIPANT, Column::LOGIN);
        }
    }

    fn fallback_key(&self, header: &Header, row: &Row) -> Option<String> {
        header.filled(row, Column::GITHUB).map(str::to_owned)
    }

    fn has_exact_team_names(&self) -> bool {
        true
    }
}
