//! The exit codes, and the error with which a command fails.

use std::fmt::Display;
use std::process::ExitCode;

use grade_class::ClassError;
use grade_class::files::WriteError;
use grade_engine::SuiteError;
use grade_results::{Results, Verdict};

/// The exit code of a command. The variants are ordered so that the worst of several is their
/// maximum.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Passed = 0,
    Failed = 1,
    Usage = 2,
    Fault = 3,
}

impl Status {
    pub fn of(results: &Results) -> Self {
        let statuses = results.tests.iter().map(|test| match test.verdict {
            Verdict::Error => Self::Fault,
            verdict => Self::failed_if(verdict != Verdict::Pass && test.scored && !test.bonus),
        });
        statuses.max().unwrap_or_default()
    }

    pub fn failed_if(has_failed: bool) -> Self {
        if has_failed {
            Self::Failed
        } else {
            Self::Passed
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

#[derive(Debug, Clone)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

pub type Result<T, E = Failure> = std::result::Result<T, E>;

impl Failure {
    pub fn usage(message: impl Display) -> Self {
        Self {
            status: Status::Usage,
            message: message.to_string(),
        }
    }

    pub fn fault(message: impl Display) -> Self {
        Self {
            status: Status::Fault,
            message: message.to_string(),
        }
    }
}

impl From<SuiteError> for Failure {
    fn from(error: SuiteError) -> Self {
        Self::usage(error)
    }
}

impl From<ClassError> for Failure {
    fn from(error: ClassError) -> Self {
        match error.is_fault() {
            true => Self::fault(error),
            false => Self::usage(error),
        }
    }
}

impl From<WriteError> for Failure {
    fn from(error: WriteError) -> Self {
        Self::fault(error)
    }
}
