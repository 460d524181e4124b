//! The types of `results.json` and `class.json`. Every report is a pure function of them.

mod cause;
mod class;
mod compat;
mod defaults;
mod record;
mod run;
pub mod similarity;
mod standing;
mod test;

pub use cause::{Cause, Evidence, Example, Location, Symptom};
pub use class::{
    Attention, Class, ClassGroup, ClassTest, Concern, GeneralCause, Identity, Student, Worksheet,
    WorksheetRow,
};
pub use record::{Record, StartMethod, TestRun};
pub use run::{Environment, Group, Results, Score, Shard, Task, Tool};
pub use standing::{
    AppliedPatch, InvalidDeduction, Penalty, RuleOutcome, RuleResult, Standing, Step,
};
pub use test::{Code, Detail, Excerpt, TestResult, Verdict};

/// The format number that this release writes.
pub const FORMAT: u32 = 1;
