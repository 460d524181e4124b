//! Text to tokens, without what a disguise changes: comments, layout, literals and imports.

mod parsed;
mod plain;

use std::hash::Hasher;
use std::ops::Range;

pub use parsed::{Grammar, parse};
pub use plain::{Comments, scan, words};
use rustc_hash::FxHasher;

#[derive(Debug, Clone, Copy)]
pub enum Syntax {
    Parsed(Grammar),
    /// Code in a language whose grammar we lack.
    Plain(Comments),
    /// Any other text.
    Words,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Symbol {
    /// An identifier. Its spelling serves only to see where the same one comes again.
    Name(u64),
    Text,
    Number,
    /// A keyword, an operator or a word of prose.
    Fixed(u64),
    /// A function or a class starts or ends. No fingerprint spans one, so their order is free.
    Boundary,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub symbol: Symbol,
    pub bytes: Range<usize>,
}

/// Punctuation that is a matter of style, and modifiers that change when code moves to another file.
fn is_ignored(text: &str) -> bool {
    matches!(text, "" | "," | ";" | "{" | "}" | "\n")
        || matches!(
            text,
            "public" | "private" | "protected" | "static" | "final"
        )
        || matches!(text, "const" | "extern" | "inline")
}

fn hash(text: &str) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(text.as_bytes());
    hasher.finish()
}

#[derive(Default)]
struct Tokens(Vec<Token>);

impl Tokens {
    fn push(&mut self, symbol: Symbol, bytes: Range<usize>) {
        self.0.push(Token { symbol, bytes });
    }

    fn fixed(&mut self, text: &str, bytes: Range<usize>) {
        if !is_ignored(text) {
            self.push(Symbol::Fixed(hash(text)), bytes);
        }
    }

    /// `module.name` counts as `name`, which is what it was before the file was split.
    fn name(&mut self, text: &str, mut bytes: Range<usize>) {
        if let [
            ..,
            owner,
            Token {
                symbol: Symbol::Fixed(joint),
                ..
            },
        ] = self.0.as_slice()
            && matches!(owner.symbol, Symbol::Name(_))
            && [hash("."), hash("::"), hash("->")].contains(joint)
        {
            bytes.start = owner.bytes.start;
            self.0.truncate(self.0.len() - 2);
        }
        self.push(Symbol::Name(hash(text)), bytes);
    }
}
