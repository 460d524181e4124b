//! Text to tokens, without what a disguise changes: comments, layout, literals and imports.

mod parsed;
mod plain;
mod token;

pub use parsed::{Grammar, parse};
pub use plain::{Comments, scan, words};
pub use token::{Symbol, Token};

#[derive(Debug, Clone, Copy)]
pub enum Syntax {
    Parsed(Grammar),
    /// Code in a language whose grammar we lack.
    Plain(Comments),
    /// Any other text.
    Words,
}
