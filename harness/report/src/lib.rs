//! Writes the reports. Each is a function of [`Results`](grade_results::Results) or of
//! [`Class`](grade_results::Class) alone. Text from a submission or a suite always stays text in
//! them, and cannot become markup or a terminal's command.

pub mod class;
mod classroom;
mod diff;
mod github;
mod gradescope;
mod html;
mod junit;
mod similarity_csv;
mod spreadsheet;
mod text;
mod visible;
mod wording;

pub use classroom::classroom_result;
pub use github::{github_annotations, github_summary};
pub use gradescope::gradescope;
pub use html::{class_html, html, similarity_html};
pub use junit::junit;
pub use similarity_csv::similarity_csv;
pub use text::{failure_text, repeat_command};
pub use visible::printable;
pub use wording::{
    cost, count, is_of_a_task_that_did_not_run, percent, points, rule_outcome, score_without,
    smallest_test, so_far,
};
