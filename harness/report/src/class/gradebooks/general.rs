//! The gradebook in `grade`'s own CSV format, and the cells that other gradebooks share with it.

use grade_results::{Class, Standing, Student};

use crate::spreadsheet::{csv, text};
use crate::wording::points;

/// Excel reads a CSV file as UTF-8 only if it starts with this mark.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Returns one line for each student. `total` is empty if a fault or an open question withholds it.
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

pub fn total_or_excuse(standing: &Standing) -> String {
    if standing.excused {
        "EX".into()
    } else {
        number(standing.total)
    }
}

pub fn number(value: Option<f64>) -> String {
    value.map(points).unwrap_or_default()
}
