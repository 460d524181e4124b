//! The gradebook and the grading worksheet that Moodle imports.

use grade_results::{Class, Student, WorksheetRow};

use super::format::ImportFormat;
use super::general::{BYTE_ORDER_MARK, number};
use crate::spreadsheet::{csv, feedback, markup, text};

pub const GRADEBOOK: ImportFormat = ImportFormat {
    system: "Moodle",
    file: "moodle.csv",
    is_worksheet: false,
    render: |class| Some(moodle_gradebook(class)),
};

pub const WORKSHEET: ImportFormat = ImportFormat {
    system: "Moodle",
    file: "moodle-worksheet.csv",
    is_worksheet: true,
    render: moodle_worksheet,
};

/// Returns the gradebook that Moodle imports, without the students whom Moodle cannot identify.
/// A single unknown user would abort the import.
pub fn moodle_gradebook(class: &Class) -> String {
    let titles = ["Username", "Email address", &class.assignment, "Feedback"];
    let row = |Student {
                   identity, standing, ..
               }: &Student| {
        vec![
            text(&identity.login),
            text(&identity.email),
            number(standing.total),
            feedback(&standing.comment),
        ]
    };
    csv(
        titles.map(text).into(),
        class
            .students
            .iter()
            .filter(|student| !student.identity.is_unknown)
            .map(row),
    )
}

/// Returns the roster with grades and feedback filled in, if it is Moodle's grading worksheet.
/// The time of the last grade is kept, so that Moodle can detect grades that were changed there.
pub fn moodle_worksheet(class: &Class) -> Option<String> {
    let sheet = class.worksheet.as_ref()?;
    let row = |row: &WorksheetRow| {
        let student = class
            .students
            .iter()
            .find(|student| student.identity.login == row.login);
        let standing = student.map(|student| &student.standing);
        let comment = standing.map_or("", |standing| &standing.comment);
        let cell = |index: usize| match row.cells.get(index).map_or("", String::as_str) {
            _ if index == sheet.grade => number(standing.and_then(|standing| standing.total)),
            // An empty cell would erase what Moodle has.
            earlier if Some(index) == sheet.feedback && comment.is_empty() => markup(earlier),
            _ if Some(index) == sheet.feedback => feedback(comment),
            "-" => "-".to_owned(),
            other => text(other),
        };
        (0..sheet.titles.len()).map(cell).collect()
    };
    let titles = sheet.titles.iter().map(|title| text(title)).collect();
    Some(BYTE_ORDER_MARK.to_owned() + &csv(titles, sheet.rows.iter().map(row)))
}
