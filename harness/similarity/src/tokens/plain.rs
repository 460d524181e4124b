//! Splits text into tokens without a grammar.

use std::ops::Range;

use super::token::{Symbol, Token, Tokens, hash, is_ignored};

/// The opening and closing delimiters of each kind of comment in a language.
#[derive(Debug, Clone, Copy)]
pub struct Comments(&'static [(&'static str, &'static str)]);

impl Comments {
    pub const HASH: Self = Self(&[("#", "\n")]);
    pub const SLASHES: Self = Self(&[("//", "\n"), ("/*", "*/")]);
    pub const PHP: Self = Self(&[("//", "\n"), ("/*", "*/"), ("#", "\n")]);
    pub const HASKELL: Self = Self(&[("--", "\n"), ("{-", "-}")]);
    pub const LUA: Self = Self(&[("--[[", "]]"), ("--", "\n")]);
    pub const ML: Self = Self(&[("(*", "*)")]);
    pub const LISP: Self = Self(&[(";", "\n"), ("#|", "|#")]);

    fn length_at(self, text: &str) -> Option<usize> {
        let (open, close) = self.0.iter().find(|(open, _)| text.starts_with(open))?;
        Some(
            text[open.len()..]
                .find(close)
                .map_or(text.len(), |at| open.len() + at + close.len()),
        )
    }
}

/// Returns true for the keywords of many languages. Every other word of code is treated as a name.
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "if" | "then" | "else" | "elif" | "elseif" | "switch" | "case" | "match"
    ) || matches!(
        word,
        "for" | "foreach" | "while" | "do" | "in" | "break" | "continue"
    ) || matches!(
        word,
        "def" | "fn" | "func" | "function" | "class" | "struct" | "enum"
    ) || matches!(
        word,
        "return" | "try" | "catch" | "except" | "throw" | "raise" | "new"
    ) || matches!(
        word,
        "let" | "var" | "and" | "or" | "not" | "true" | "false" | "end"
    ) || is_ignored(word)
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_word(character))
        .unwrap_or(text.len())
}

pub fn scan(text: &str, comments: Comments) -> Vec<Token> {
    let mut tokens = Tokens::default();
    scan_into(&mut tokens, text, 0..text.len(), comments);
    tokens.0
}

pub(super) fn scan_into(tokens: &mut Tokens, text: &str, part: Range<usize>, comments: Comments) {
    let mut start = part.start;
    while let Some(rest) = text.get(start..part.end)
        && let Some(first) = rest.chars().next()
    {
        let span = |length: usize| start..start + length;
        // The `$` of a PHP or shell variable is skipped, so that its name counts like any other.
        start += if first.is_whitespace() || first == '$' {
            first.len_utf8()
        } else if let Some(length) = comments.length_at(rest) {
            length
        } else if let Some(length) = string_length(rest) {
            tokens.push(Symbol::Text, span(length));
            length
        } else if is_word(first) {
            let word = &rest[..word_length(rest)];
            match word {
                _ if first.is_ascii_digit() => tokens.push(Symbol::Number, span(word.len())),
                _ if is_keyword(word) => tokens.fixed(word, span(word.len())),
                _ => tokens.name(word, span(word.len())),
            }
            word.len()
        } else {
            let is_operator = |operator: &&str| rest.starts_with(*operator);
            let operator = ["->", "::", "==", "!=", "<=", ">=", "&&", "||"]
                .into_iter()
                .find(is_operator);
            let operator = operator.unwrap_or(&rest[..first.len_utf8()]);
            tokens.fixed(operator, span(operator.len()));
            operator.len()
        };
    }
}

/// Returns the length of the string literal at the start of `text`. A quote that is not closed soon
/// on the same line is an apostrophe or a lifetime.
fn string_length(text: &str) -> Option<usize> {
    const MAX_BYTES: usize = 400;
    let mut bytes = text.bytes().enumerate().take(MAX_BYTES);
    let (_, quote) = bytes
        .next()
        .filter(|(_, byte)| matches!(byte, b'"' | b'\''))?;
    loop {
        match bytes.next()? {
            (_, b'\n') => return None,
            (_, b'\\') => _ = bytes.next(),
            (at, byte) if byte == quote => return Some(at + 1),
            _ => {}
        }
    }
}

/// Splits prose into words. Prose has no variables to rename, so each word counts as itself,
/// ignoring case.
pub fn words(text: &str) -> Vec<Token> {
    let mut tokens = Tokens::default();
    let mut end = 0;
    while let Some(gap) = text[end..].find(is_word) {
        let start = end + gap;
        end = start + word_length(&text[start..]);
        tokens.push(
            Symbol::Fixed(hash(&text[start..end].to_lowercase())),
            start..end,
        );
    }
    tokens.0
}
