//! The faults of a suite that keep an output from being judged.

use grade_sandbox::UnreadableTree;

use super::xml::XmlError;
use crate::run_error::RunError;

/// The reason why an output cannot be judged. The test's verdict is then `error`.
#[derive(Debug, Clone, thiserror::Error)]
pub enum JudgeError {
    #[error("the expected XML is broken: {0}")]
    BrokenExpectedXml(XmlError),
    #[error(transparent)]
    CheckerNotRun(#[from] RunError),
    /// `ending` says how the checker ended, and `message` is the last line of its standard error.
    #[error("the checker {ending}{}", .message.iter().map(|line| format!(": {line}")).collect::<String>())]
    CheckerFailed {
        ending: String,
        message: Option<String>,
    },
    #[error("the checker gives the credit {0:?}; it must be from 0 to 1")]
    InvalidCredit(String),
    #[error("the checker's build {ending}: {message}")]
    CheckerBuildFailed { ending: String, message: String },
    #[error(transparent)]
    UnreadableChecker(#[from] UnreadableTree),
}
