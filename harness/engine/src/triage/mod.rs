//! Decides when something runs again, and why.
//!
//! Nothing in this module runs a program or reads a file. Each decision is a pure function from the
//! attempts so far to the next step, and each repeated run has a [`Reason`].
//!
//! | function | decides about | its steps are carried out by |
//! |---|---|---|
//! | [`next_step`] | a test | `test_run` |
//! | [`job::next_step`] | one start of one program, which may also be a build or a checker | `runner` |
//! | [`job::fallback_reason`] | the arguments of a test whose output file is missing | `candidate` |
//!
//! `GRADE_LOG=debug` prints every decision.

mod history;
pub mod job;
mod reason;
pub mod rerun;
mod rules;
pub mod signature;
#[cfg(test)]
mod tests;

pub use self::history::{
    Agreement, EarlierChecks, EndingKind, FastStarts, History, Judgement, Novelty, RunFacts,
    StageFacts, Start, TraceFindings, TracedRerun, Twin,
};
pub use self::reason::Reason;
pub use self::rules::{Action, Conclusion, NextStep, Tracing, next_step, reason_to_overrule};
