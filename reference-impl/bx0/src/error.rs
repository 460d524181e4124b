use std::{fmt, io};

use grade_lang::{Diagnostic, OutOfSteps, Position};

/// The reason why a program was refused or stopped, with its place.
#[derive(Debug)]
pub struct Error {
    /// The place in the source.
    pub position: Position,
    /// The kind of failure.
    pub fault: Fault,
}

/// The ways in which a program can fail.
#[derive(Debug)]
pub enum Fault {
    /// The scanner or the parser refused the program, with this message.
    Syntax(String),
    /// This variable was read before it was written, which is the handout's only run-time error.
    Unset(String),
    /// A divisor was zero.
    DivisionByZero,
    /// The step budget is used up.
    OutOfSteps,
    /// The output could not be written.
    Output(io::Error),
}

impl From<Diagnostic> for Error {
    fn from(Diagnostic { position, message }: Diagnostic) -> Self {
        Self {
            position,
            fault: Fault::Syntax(message),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = match &self.fault {
            Fault::Syntax(message) => message.clone(),
            Fault::Unset(name) => format!("`{name}` is read before it is written"),
            Fault::DivisionByZero => "division by zero".to_owned(),
            Fault::OutOfSteps => OutOfSteps.to_string(),
            Fault::Output(cause) => format!("cannot print: {cause}"),
        };
        Diagnostic::new(self.position, message).fmt(f)
    }
}

impl std::error::Error for Error {}
