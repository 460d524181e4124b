use super::{Kind, Token};
use crate::{Diagnostic, Position};

/// The deepest allowed nesting of brackets. It limits the recursion of parsing, running and
/// dropping.
pub const MAX_NESTING: usize = 200;

/// The tokens that a recursive-descent parser has yet to read.
pub struct Tokens<'a> {
    rest: &'a [Token<'a>],
    end: Position,
    depth: usize,
}

impl<'a> Tokens<'a> {
    /// Starts before the first of `tokens`.
    pub fn new(tokens: &'a [Token<'a>]) -> Self {
        let after = |last: &Token| last.text.chars().fold(last.position, Position::after);
        Self {
            rest: tokens,
            end: tokens.last().map_or(Position::START, after),
            depth: 0,
        }
    }

    /// Returns the text of the next token, which is empty at the end.
    pub fn peek(&self) -> &'a str {
        self.rest.first().map_or("", |token| token.text)
    }

    /// Returns the position of the next token, or the one just after the last token.
    pub fn position(&self) -> Position {
        self.rest.first().map_or(self.end, |token| token.position)
    }

    /// Takes the next token if it is of this kind.
    pub fn take(&mut self, kind: Kind) -> Option<Token<'a>> {
        self.rest.first().filter(|token| token.kind == kind)?;
        self.rest.split_off_first().copied()
    }

    /// Takes the next token if it is this keyword or symbol.
    pub fn eat(&mut self, text: &str) -> bool {
        self.peek() == text && self.rest.split_off_first().is_some()
    }

    /// Takes this keyword or symbol, or says that it is missing.
    pub fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    /// The error for a next token that is not what the grammar wants.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let message = match self.peek() {
            "" => format!("expected {wanted}, but the program ends"),
            found => format!("expected {wanted}, found `{found:.40}`"),
        };
        Diagnostic::new(self.position(), message)
    }

    /// Expects an opening bracket, and refuses it beyond [`MAX_NESTING`].
    pub fn open(&mut self, bracket: &str) -> Result<(), Diagnostic> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("brackets nest more than {MAX_NESTING} deep");
            return Err(Diagnostic::new(self.position(), message));
        }
        self.expect(bracket)
    }

    /// Expects the bracket that matches an [`open`](Self::open).
    pub fn close(&mut self, bracket: &str) -> Result<(), Diagnostic> {
        self.depth -= 1;
        self.expect(bracket)
    }
}
