//! The reasons why the machine stops. The compiler's errors are plain diagnostics.

use std::fmt;

use grade_lang::Diagnostic;

/// The ways in which a run can fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// A line is not an instruction. Nothing has run.
    Malformed,
    /// An address is outside the memory, or a jump leads to before the first instruction.
    BadAddress,
    /// A push found the stack full.
    StackOverflow,
    /// More was taken from the stack than it holds.
    StackUnderflow,
    /// A divisor was zero.
    DivisionByZero,
    /// The input has ended, or holds no number of the wanted type.
    BadInput,
    /// The steps ran out, or the output could not be written.
    Limit,
}

/// The reason why pseudo-code was refused or stopped.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    /// The kind of failure.
    pub fault: Fault,
    /// The error's place in the pseudo-code, and its message.
    pub diagnostic: Diagnostic,
}

/// A fault and its message, before the machine adds the place.
pub(crate) type Trap = (Fault, String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Error {}
