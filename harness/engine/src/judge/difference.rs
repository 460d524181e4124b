//! Describes how an output differs from the expected one.

use super::xml::XmlError;
use crate::execute::attempt::MissingFile;

/// A difference between two outputs, with both outputs in the form that was compared.
pub struct Difference {
    pub mismatch: Mismatch,
    pub expected: Vec<u8>,
    pub actual: Vec<u8>,
    pub only_whitespace: bool,
    /// The partial credit that a checker gives, from 0 to 1.
    pub credit: f64,
}

impl Difference {
    pub fn new(mismatch: Mismatch, expected: &[u8], actual: &[u8]) -> Self {
        Self {
            mismatch,
            expected: expected.to_vec(),
            actual: actual.to_vec(),
            only_whitespace: false,
            credit: 0.0,
        }
    }
}

/// The kind of a difference. It is displayed as the reason for the verdict.
#[derive(Debug, thiserror::Error)]
pub enum Mismatch {
    /// The text describes the first difference, as in `at line 2: expected "a", got "b"`.
    #[error("the output differs, {0}")]
    Text(String),
    #[error("only white space differs, {0}")]
    WhiteSpace(String),
    #[error("the XML tree differs: {0}")]
    XmlTree(String),
    #[error("the output is empty, where XML was expected")]
    NoXml,
    #[error("the output is not well-formed XML: {}", grade_common::text::shortened(&.0.to_string(), 160))]
    MalformedXml(XmlError),
    #[error(transparent)]
    MissingFile(MissingFile),
    #[error(transparent)]
    ErrorMessage(MessageProblem),
    /// The text is the checker's own reason.
    #[error("{0}")]
    Rejected(String),
}

/// A problem with the error message that must follow a program's output.
#[derive(Debug, thiserror::Error)]
pub enum MessageProblem {
    #[error("no error message follows the output")]
    Missing,
    /// The text is the line, in quotes.
    #[error("only an error message may follow the output, but {0} does")]
    ForbiddenLine(String),
    #[error("the error message has {lines} lines, and may have {most}")]
    TooLong { lines: usize, most: usize },
}
