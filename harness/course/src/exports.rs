//! The tables that course systems export, and the columns that they put there themselves.

use std::sync::LazyLock;

use regex::Regex;

use crate::columns::plain_title;

/// Canvas's assignments and sums, and the items of Moodle's gradebook.
static ITEM: LazyLock<Regex> = LazyLock::new(|| {
    let canvas = r"\([0-9]+\)$|\b(Current|Final|Override) (Score|Points|Grade|Status)$";
    let moodle = r"\((Real|Percentage|Letter|Feedback)\)$|^[^:]+: .*\)$";
    Regex::new(&format!("{canvas}|{moodle}")).expect("a valid pattern")
});
const STOCK_TITLES: &str = "integrationid rootaccount notes status stav marker scale skala \
    gradecanbechanged onlinetext duedate cutoffdate allowsubmissionsfrom extensionduedate \
    timelimit markingworkflowstate institution department groups lastdownloadedfromthiscourse \
    znamkamuzebytzmenena znamkamozebytzmenena bewertungkanngeandertwerden texteingabeonline \
    githubid assignmentname assignmenturl startercodeurl studentrepositoryname \
    studentrepositoryurl pointsawarded pointsavailable";

/// The system that made a table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Export {
    Canvas,
    MoodleWorksheet,
    MoodleGradebook,
    Classroom,
}

/// Whether a course system gives a column this title.
pub fn is_stock_title(title: &str) -> bool {
    let plain = plain_title(title);
    ITEM.is_match(title) || STOCK_TITLES.split(' ').any(|stock| stock == plain)
}

/// An assignment's title without the number that Canvas puts after it.
pub fn without_canvas_number(title: &str) -> &str {
    let parts = title
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once(" ("));
    match parts {
        Some((bare, number)) if number.parse::<u64>().is_ok() => bare,
        _ => title,
    }
}
