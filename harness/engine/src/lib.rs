//! Grades submissions: plan, build, run, judge, score. The engine knows no course.
//!
//! [`Grader`] is the way in. `docs/architecture.md` follows one test through the modules.

mod agenda;
mod allowance;
mod attempt;
mod attribution;
mod budget;
mod build;
mod cache;
mod candidate;
mod checker;
mod checkers;
mod checks;
mod command;
mod context;
mod endings;
mod examination;
mod excerpt;
pub mod fuzz;
mod grader;
mod host;
mod judge;
pub mod maintain;
mod options;
mod overlay;
mod passing_tests;
mod plan;
mod pool;
mod program;
mod records;
mod resident_compiler;
mod runner;
mod runtime;
mod score;
mod sheet;
mod shrink;
mod stage;
mod streams;
mod tenant;
mod test_run;
mod tool;
mod triage;
mod twin;

pub use examination::{Origin, TestEnd};
pub use grade_common::{Submission, Unusable, text};
pub use grade_suite as suite;
pub use grade_suite::{Suite, SuiteError};
pub use grader::Grader;
pub use host::Toolchains;
pub use options::Options;
pub use pool::Batch;
pub use score::{drop_empty_groups, tally};
pub use shrink::Shrunk;
