//! The kinds of error, and the exit code that each handout gives them.

use grade_lang::{Diagnostic, Position};

use crate::Dialect;

/// The kinds of error that the handouts tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// A line of the source starts with no known operation code.
    UnknownOpcode,
    /// An instruction in the source has too many or too few operands.
    OperandCount,
    /// An operand in the source is of a kind that its instruction does not take.
    OperandKind,
    /// Any other lexical or syntactic error in the source.
    Lexical,
    /// The parser could not do its work, whatever the source says.
    ParserInternal,
    /// The document is not a program, or a file cannot be opened.
    InvalidXml,
    /// A label is defined twice.
    DuplicateLabel,
    /// A jump or a call names a label that is not defined.
    MissingLabel,
    /// A variable is read before it has a value.
    UndefinedVariable,
    /// A divisor was zero.
    DivisionByZero,
    /// The input does not hold the value that the program reads.
    InvalidInput,
    /// The values are of types that the instruction does not take.
    IncompatibleOperands,
    /// A value was taken from an empty stack.
    EmptyStack,
    /// A run-time error that has no code of its own.
    OtherRuntime,
    /// The interpreter could not do its work, or reached one of its limits.
    Internal,
}

impl Fault {
    /// Returns the exit code. TACI has no parser, so the parser's codes are the same for both
    /// dialects.
    pub fn code(self, dialect: Dialect) -> u8 {
        let (ippecode, taci) = match self {
            Self::UnknownOpcode => (11, 11),
            Self::OperandCount => (12, 12),
            Self::OperandKind => (14, 14),
            Self::Lexical => (17, 17),
            Self::ParserInternal => (19, 19),
            Self::InvalidXml => (20, 3),
            Self::DuplicateLabel => (21, 5),
            Self::MissingLabel => (23, 10),
            Self::UndefinedVariable => (24, 11),
            Self::DivisionByZero => (25, 12),
            Self::InvalidInput => (26, 13),
            Self::IncompatibleOperands => (27, 14),
            Self::EmptyStack => (28, 15),
            Self::OtherRuntime => (30, 20),
            Self::Internal => (99, 99),
        };
        match dialect {
            Dialect::Ippecode => ippecode,
            Dialect::Taci2018 => taci,
        }
    }

    pub(crate) fn at(self, position: Position, message: impl Into<String>) -> Error {
        Error {
            fault: self,
            diagnostic: Diagnostic::new(position, message),
        }
    }
}

/// A fault, with its place and its cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{diagnostic}")]
pub struct Error {
    /// The kind of error, which decides the exit code.
    pub fault: Fault,
    /// The error's place and message.
    pub diagnostic: Diagnostic,
}

/// Returns a piece of the program or its input, cut to a length that suits a message.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
