use std::fmt;

/// A place in a source text. Both numbers start at 1; columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The line's number. Only a line feed ends a line.
    pub line: u32,
    /// The column's number. A tab counts as one character.
    pub column: u32,
}

impl Position {
    /// The position of a text's first character.
    pub const START: Self = Self { line: 1, column: 1 };

    /// Returns the position that follows `character`.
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

    /// Returns the position of a byte offset. This takes linear time, so it is meant for errors.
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

/// An error in a program, with its place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    /// The place in the source.
    pub position: Position,
    /// The description of the error, which may quote the program.
    pub message: String,
}

impl Diagnostic {
    /// Returns a message about this place.
    pub fn new(position: Position, message: impl Into<String>) -> Self {
        Self {
            position,
            message: message.into(),
        }
    }
}

impl fmt::Display for Diagnostic {
    /// Control characters are escaped, because a message may quote the program and goes to a
    /// terminal.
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
