//! A program as it was written, which is what the parser and the XML reader produce.

use grade_lang::Position;

use crate::error::{Error, Fault};
use crate::limits;
use crate::opcode::{Opcode, Role};

/// The handout that a program follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// IPPeCode, which has a source text and an XML form.
    Ippecode,
    /// TACI of 2018, which has only an XML form, and its own exit codes.
    Taci2018,
}

/// Instructions in the order in which they run, each with the operands that its opcode demands.
#[derive(Debug, Clone)]
pub struct Program {
    pub(crate) dialect: Dialect,
    /// The comment that opens a source text.
    pub(crate) title: Option<String>,
    pub(crate) instructions: Vec<Instruction>,
}

#[derive(Debug, Clone)]
pub struct Instruction {
    pub opcode: Opcode,
    pub operands: Vec<Operand>,
    pub position: Position,
}

impl Instruction {
    /// Returns the operands that play `role`.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Operand> {
        let roles = self.opcode.roles().iter();
        self.operands
            .iter()
            .zip(roles)
            .filter(move |(_, r)| **r == role)
            .map(|(o, _)| o)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Operand {
    pub kind: Kind,
    /// The operand as typed, with its sign, `@` or escape sequences, but without a string's
    /// quotation marks.
    pub text: String,
}

impl Operand {
    pub fn new(kind: Kind, text: impl Into<String>) -> Self {
        Self {
            kind,
            text: text.into(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable,
    Integer,
    String,
    Label,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Variable, Self::Integer, Self::String, Self::Label];

    /// Returns the value of the `type` attribute.
    pub fn name(self) -> &'static str {
        match self {
            Self::Variable => "variable",
            Self::Integer => "integer",
            Self::String => "string",
            Self::Label => "label",
        }
    }
}

/// Returns the text of a file, without its byte-order mark.
pub fn decode(bytes: &[u8], too_long: Fault, not_utf8: Fault) -> Result<&str, Error> {
    if bytes.len() > limits::SOURCE_BYTES {
        let message = format!(
            "the file is over the limit of {} bytes",
            limits::SOURCE_BYTES
        );
        return Err(too_long.at(Position::START, message));
    }
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    str::from_utf8(bytes).map_err(|error| {
        let valid = String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
        not_utf8.at(Position::at(&valid, valid.len()), "the text is not UTF-8")
    })
}
