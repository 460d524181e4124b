use std::fmt;

/// A place in a source text. Both numbers start at 1; columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// Only a line feed ends a line.
    pub line: u32,
    /// A tab counts as one character.
    pub column: u32,
}

impl Position {
    /// The position of a text's first character.
    pub const START: Self = Self { line: 1, column: 1 };

    /// The position that follows `character`.
    pub fn after(self, character: char) -> Self {
        match character {
            '\n' => Self {
                line: self.line.saturating_add(1),
                column: 1,
            },
            _ => Self {
                line: self.line,
                column: self.column.saturating_add(1),
            },
        }
    }

    /// The position of a byte offset. Linear in the offset, so meant for errors.
    pub fn at(text: &str, offset: usize) -> Self {
        text.char_indices()
            .take_while(|&(index, _)| index < offset)
            .fold(Self::START, |position, (_, character)| {
                position.after(character)
            })
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// What is wrong with a program, and where.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    /// The place in the source.
    pub position: Position,
    /// What is wrong there; it may quote the program.
    pub message: String,
}

impl Diagnostic {
    /// A message about this place.
    pub fn new(position: Position, message: impl Into<String>) -> Self {
        Self {
            position,
            message: message.into(),
        }
    }
}

impl fmt::Display for Diagnostic {
    /// Control characters are escaped: a message may quote the program, and goes to a terminal.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.position)?;
        self.message
            .chars()
            .try_for_each(|character| match character.is_control() {
                true => write!(f, "{}", character.escape_default()),
                false => write!(f, "{character}"),
            })
    }
}

impl std::error::Error for Diagnostic {}
