//! The gradebook that Canvas imports.

use grade_results::{Class, Student};

use super::format::ImportFormat;
use super::general::total_or_excuse;
use crate::spreadsheet::{csv, text};

pub const GRADEBOOK: ImportFormat = ImportFormat {
    system: "Canvas",
    file: "canvas.csv",
    is_worksheet: false,
    render: |class| Some(canvas_gradebook(class)),
};

/// Returns the gradebook that Canvas imports, without the students whom Canvas cannot identify.
/// It has no `Points Possible` row, because that row would change the assignment.
pub fn canvas_gradebook(class: &Class) -> String {
    let titles = [
        "Student",
        "ID",
        "SIS User ID",
        "SIS Login ID",
        "Section",
        &class.assignment,
    ];
    let is_known =
        |student: &&Student| !student.identity.is_unknown || !student.identity.canvas_id.is_empty();
    let row = |student: &Student| {
        let who = &student.identity;
        let name = if who.name.is_empty() {
            &who.login
        } else {
            &who.name
        };
        let login = if who.is_unknown { "" } else { &who.login };
        let cells = [name, &who.canvas_id, &who.sis_id, login, &who.section].map(text);
        [cells.to_vec(), vec![total_or_excuse(&student.standing)]].concat()
    };
    csv(
        titles.map(text).into(),
        class.students.iter().filter(is_known).map(row),
    )
}
