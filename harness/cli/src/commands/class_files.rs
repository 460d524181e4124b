//! The files of a class that lie beside the students' folders.

use grade_report::class as report;
use grade_results::Class;

use crate::output::PAGE_FILE;

pub const RECORD_FILE: &str = "class.json";
pub const WORKSHEET_FILE: &str = "moodle-worksheet.csv";
pub const GRADEBOOK_FILE: &str = "gradebook.csv";

/// A file that is made from a whole class's record.
pub struct Report {
    pub name: &'static str,
    pub render: fn(&Class) -> String,
}

pub const REPORTS: [Report; 4] = [
    Report {
        name: GRADEBOOK_FILE,
        render: report::gradebook,
    },
    Report {
        name: "canvas.csv",
        render: report::canvas_gradebook,
    },
    Report {
        name: "moodle.csv",
        render: report::moodle_gradebook,
    },
    Report {
        name: PAGE_FILE,
        render: grade_report::class_html,
    },
];
