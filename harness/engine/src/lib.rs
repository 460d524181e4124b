//! `suite + submission -> plan -> sandbox -> judge -> results`. The engine knows no course.

mod attempt;
mod cache;
mod digest;
mod examination;
pub mod fuzz;
mod grader;
mod judge;
pub mod maintain;
mod pool;
mod program;
mod score;
mod submission;
pub mod suite;
mod template;
pub mod text;
mod toolchain;
mod worker;

pub use grader::{Grader, Options};
pub use pool::Batch;
pub use score::{drop_empty_groups, tally};
pub use submission::{Submission, Unusable};
pub use suite::{Suite, SuiteError};
pub use toolchain::Toolchains;
