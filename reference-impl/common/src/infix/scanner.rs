use crate::{Diagnostic, Position};

/// The classes of token that the infix languages share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A word that is no keyword.
    Name,
    /// A word that the language reserves.
    Keyword,
    /// A numeric literal.
    Number,
    /// An operator or a punctuation mark.
    Symbol,
}

/// A word, a number or a symbol of a source, with its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Token<'a> {
    /// The token's class.
    pub kind: Kind,
    /// The token as it is spelled in the source.
    pub text: &'a str,
    /// The line and column at which the token starts.
    pub position: Position,
    /// The byte offset at which the token starts.
    pub offset: usize,
}

impl Token<'_> {
    /// Returns a diagnostic that points at this token.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.position, message)
    }

    pub(super) fn end(&self) -> usize {
        self.offset + self.text.len()
    }
}

/// Takes tokens from the front of a source, and counts lines and columns.
pub struct Scanner<'a> {
    rest: &'a str,
    offset: usize,
    position: Position,
}

impl<'a> Scanner<'a> {
    /// Returns a scanner at the start of `source`.
    pub fn new(source: &'a str) -> Self {
        Self {
            rest: source,
            offset: 0,
            position: Position::START,
        }
    }

    /// Skips white space, and returns the text from the next token on.
    pub fn next_text(&mut self) -> Option<&'a str> {
        self.skip_while(|c| c.is_ascii_whitespace());
        Some(self.rest).filter(|rest| !rest.is_empty())
    }

    /// Skips characters for as long as `belongs` accepts them, as in a comment.
    pub fn skip_while(&mut self, belongs: impl Fn(char) -> bool) {
        self.take_while(Kind::Symbol, belongs);
    }

    /// Takes a run of decimal digits.
    pub fn number(&mut self) -> Token<'a> {
        self.take_while(Kind::Number, |c| c.is_ascii_digit())
    }

    /// Takes a name, or a keyword if the word is listed.
    pub fn word(&mut self, keywords: &[&str], belongs: impl Fn(char) -> bool) -> Token<'a> {
        let word = self.take_while(Kind::Name, belongs);
        if keywords.contains(&word.text) {
            Token {
                kind: Kind::Keyword,
                ..word
            }
        } else {
            word
        }
    }

    /// Takes the first of `symbols` that the text starts with, so longer ones must be listed first.
    pub fn symbol(&mut self, symbols: &[&str]) -> Result<Token<'a>, Diagnostic> {
        match symbols
            .iter()
            .find(|symbol| self.rest.starts_with(**symbol))
        {
            Some(symbol) => Ok(self.take(Kind::Symbol, symbol.len())),
            None => {
                let found = self
                    .rest
                    .chars()
                    .next()
                    .unwrap_or_default()
                    .escape_default();
                Err(Diagnostic::new(
                    self.position,
                    format!("no token starts with `{found}`"),
                ))
            }
        }
    }

    fn take_while(&mut self, kind: Kind, belongs: impl Fn(char) -> bool) -> Token<'a> {
        self.take(
            kind,
            self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()),
        )
    }

    /// Takes the next `length` bytes, for a token whose length the language finds itself.
    pub fn take(&mut self, kind: Kind, length: usize) -> Token<'a> {
        let (text, rest) = self.rest.split_at(length);
        let token = Token {
            kind,
            text,
            position: self.position,
            offset: self.offset,
        };
        self.position = text.chars().fold(self.position, Position::after);
        (self.rest, self.offset) = (rest, self.offset + length);
        token
    }
}
