use std::fmt;

use grade_lang::{Diagnostic, Position};

/// The ways in which a program can fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The scanner, the parser or the checks refused the program.
    Invalid,
    /// `input()` found no value left, which is the handout's first run-time error.
    OutOfData,
    /// A value was assigned through a null `ref`, which is the handout's second run-time error.
    NullAssignment,
    /// A value was read through a null `ref`.
    NullRead,
    /// `input()` found something other than an integer.
    BadData,
    /// The steps or the heap ran out, or the output could not be written.
    Limit,
}

/// The reason why a program was refused or stopped.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    /// The kind of failure.
    pub fault: Fault,
    /// The error's place and message.
    pub diagnostic: Diagnostic,
}

impl Fault {
    pub(crate) fn at(self, position: Position, message: impl ToString) -> Error {
        Error {
            fault: self,
            diagnostic: Diagnostic::new(position, message.to_string()),
        }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self {
            fault: Fault::Invalid,
            diagnostic,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Error {}
