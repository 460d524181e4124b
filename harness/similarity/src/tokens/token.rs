//! The token type, and the list that every tokenizer fills.

use std::hash::Hasher;
use std::ops::Range;

use rustc_hash::FxHasher;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Symbol {
    /// An identifier. Its spelling is used only to see where the same identifier occurs again.
    Name(u64),
    Text,
    Number,
    /// A keyword, an operator or a word of prose.
    Fixed(u64),
    /// The start or end of a function or class. No fingerprint spans a boundary, so reordering
    /// functions changes nothing.
    Boundary,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub symbol: Symbol,
    pub bytes: Range<usize>,
}

/// Returns true for punctuation that is a matter of style, and for modifiers that change when code
/// is moved.
pub fn is_ignored(text: &str) -> bool {
    matches!(text, "" | "," | ";" | "{" | "}" | "\n")
        || matches!(
            text,
            "public" | "private" | "protected" | "static" | "final"
        )
        || matches!(text, "const" | "extern" | "inline")
}

pub fn hash(text: &str) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(text.as_bytes());
    hasher.finish()
}

#[derive(Default)]
pub struct Tokens(pub Vec<Token>);

impl Tokens {
    pub fn push(&mut self, symbol: Symbol, bytes: Range<usize>) {
        self.0.push(Token { symbol, bytes });
    }

    pub fn fixed(&mut self, text: &str, bytes: Range<usize>) {
        if !is_ignored(text) {
            self.push(Symbol::Fixed(hash(text)), bytes);
        }
    }

    /// Adds an identifier. `module.name` counts as `name`, so that splitting a file into modules
    /// changes nothing.
    pub fn name(&mut self, text: &str, mut bytes: Range<usize>) {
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
