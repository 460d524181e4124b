//! The error of a step that runs something in a sandbox.

use grade_common::Unusable;

/// The reason why a build, a test or a checker has no outcome.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum RunError {
    /// The program cannot be run, through the fault of the student, the suite or the machine.
    #[error("{}", .0.reason)]
    Unusable(Unusable),
    /// The job's time slice or the submission's budget ended first, so the test may run again.
    /// Users see this text only as the problem of a task whose build was stopped.
    #[error("the budget ran out before its build had ended")]
    OutOfTime,
}

impl RunError {
    /// Makes the error for a fault of `grade`, of the suite or of the machine.
    pub fn ours(reason: impl ToString) -> Self {
        Self::Unusable(Unusable::ours(reason))
    }
}

impl From<Unusable> for RunError {
    fn from(unusable: Unusable) -> Self {
        Self::Unusable(unusable)
    }
}

impl From<RunError> for Unusable {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Unusable(unusable) => unusable,
            RunError::OutOfTime => Self::theirs(error),
        }
    }
}
