//! Grades submissions. The engine knows nothing about any particular course.
//!
//! [`Grader`] is the entry point. A test passes through these folders in order:
//!
//! | folder | job |
//! |---|---|
//! | `schedule/` | decides which test runs next, and for how long |
//! | `build/` | finds the submission's program and builds it |
//! | `execute/` | runs the test's stages in a sandbox |
//! | `judge/` | compares the outcome with the expected one |
//! | `triage/` | decides whether the test must run again |
//! | `attribution/` | decides whether a failure is the student's fault or the machine's |
//! | `score/` | turns verdicts into points |
//!
//! `docs/architecture.md` describes each step.

mod attribution;
mod build;
mod cache;
mod compat;
mod context;
mod execute;
pub mod fuzz;
mod grader;
mod host;
mod judge;
pub mod maintain;
mod options;
mod run_error;
mod runtime;
mod schedule;
mod score;
mod shrink;
mod triage;

pub use grade_common::{Submission, Unusable, text};
pub use grade_suite as suite;
pub use grade_suite::{Suite, SuiteError};
pub use grader::Grader;
pub use host::{ToolNotFound, Toolchains};
pub use options::Options;
pub use schedule::pool::Batch;
pub use schedule::submission_run::{Origin, TestEnd};
pub use score::{drop_empty_groups, tally};
pub use shrink::failing_test::Shrunk;
