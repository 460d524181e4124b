//! A class's points as CSV: our own form, and those that Canvas and Moodle import.

use grade_results::{Class, Standing, Student, WorksheetRow};

use crate::spreadsheet::{csv, feedback, markup, text};
use crate::wording::points;

/// Excel reads UTF-8 as such only after this.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// One line for each student. `total` is empty where a fault of ours or a doubt leaves it open.
pub fn gradebook(class: &Class) -> String {
    let titles = "login,name,total,max,tests,bonus,teacher,rule_penalty,late_penalty,days_late,\
                  attention,comment";
    let row = |student: &Student| {
        let (who, standing) = (&student.identity, &student.standing);
        let judged = |value| number(standing.total.and(Some(value)));
        let attention = student
            .attention
            .iter()
            .map(|item| match item.detail.as_str() {
                "" => item.concern.title().to_owned(),
                detail => format!("{}: {detail}", item.concern.title()),
            });
        let withheld = student
            .withheld
            .iter()
            .map(|doubt| format!("No total: {doubt}"));
        let attention = withheld.chain(attention);
        vec![
            text(&who.login),
            text(&who.name),
            total_or_excuse(standing),
            number(standing.max),
            judged(standing.tests),
            judged(standing.bonus),
            points(standing.teacher),
            judged(standing.rule_penalty),
            judged(standing.late_penalty),
            standing.days_late.to_string(),
            text(&attention.collect::<Vec<_>>().join(" | ")),
            text(&standing.comment),
        ]
    };
    let titles = titles.split(',').map(text).collect();
    BYTE_ORDER_MARK.to_owned() + &csv(titles, class.students.iter().map(row))
}

/// Without those whom Canvas could not know. It has no `Points Possible` row, which would change
/// the assignment.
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

/// Without those whom Moodle could not know, since one unknown user aborts its import.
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

/// The roster with grades and feedback filled in, if it is Moodle's grading worksheet. The time
/// of the last grade stays, so that Moodle can tell what was graded there since.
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

fn total_or_excuse(standing: &Standing) -> String {
    if standing.excused {
        "EX".into()
    } else {
        number(standing.total)
    }
}

fn number(value: Option<f64>) -> String {
    value.map(points).unwrap_or_default()
}
