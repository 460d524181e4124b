//! A class's points as CSV: our own form, and those that Canvas and Moodle import.

use grade_results::{Class, Student};

use crate::spreadsheet::{csv, text};
use crate::wording::points;

/// One line for each student. `total` is empty where a fault of ours leaves the score open.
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
        vec![
            text(&who.login),
            text(&who.name),
            number(standing.total),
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
    csv(
        titles.split(',').map(text).collect(),
        class.students.iter().map(row),
    )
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
        [cells.to_vec(), vec![number(student.standing.total)]].concat()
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
            text(&standing.comment),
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

fn number(value: Option<f64>) -> String {
    value.map(points).unwrap_or_default()
}
