//! Turns text into tokens, without the things that a copier can easily change: comments, layout,
//! literals and imports.

mod parsed;
mod plain;
mod token;

pub use parsed::{Grammar, parse};
pub use plain::{Comments, scan, words};
pub use token::{Symbol, Token};

#[derive(Debug, Clone, Copy)]
pub enum Syntax {
    Parsed(Grammar),
    /// The file is code in a language for which there is no grammar.
    Plain(Comments),
    /// The file is any other text.
    Words,
}
