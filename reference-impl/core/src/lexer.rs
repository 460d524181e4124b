//! Splits source text into tokens.

use grade_lang::Diagnostic;
use grade_lang::infix::{Scanner, Token};

/// `define` and `extends` are reserved, though no production uses them.
const KEYWORDS: [&str; 17] = [
    "program", "begin", "end", "new", "define", "extends", "class", "int", "if", "then", "else",
    "while", "or", "input", "output", "ref", "share",
];
const SYMBOLS: [&str; 14] = [
    "==", "<=", "=", "<", "!", "+", "-", "*", "(", ")", "{", "}", ";", ",",
];

pub fn lex(source: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut scanner = Scanner::new(source);
    let mut tokens = Vec::new();
    while let Some(text) = scanner.next_text() {
        tokens.push(match text.as_bytes()[0] {
            b'a'..=b'z' | b'A'..=b'Z' => scanner.word(&KEYWORDS, |c| c.is_ascii_alphanumeric()),
            b'0'..=b'9' => scanner.number(),
            _ => scanner.symbol(&SYMBOLS)?,
        });
    }
    Ok(tokens)
}

/// Returns the value of `text` if it is a constant: 0 to 255, with no sign and no leading zero.
pub fn constant(text: &str) -> Option<u8> {
    text.parse::<u8>()
        .ok()
        .filter(|value| value.to_string() == text)
}
