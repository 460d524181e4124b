//! Splits source text into tokens.

use grade_lang::Diagnostic;
use grade_lang::infix::{Scanner, Token};

const SYMBOLS: [&str; 15] = [
    "<<", ">>", "+", "-", "*", "/", "%", "&", "|", "^", "~", "(", ")", "=", ";",
];

pub fn lex(source: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    let (mut scanner, mut tokens) = (Scanner::new(source), Vec::new());
    while let Some(text) = scanner.next_text() {
        match text.as_bytes() {
            [b'/', b'/', ..] => scanner.skip_while(|c| c != '\n'),
            [b'0'..=b'9', ..] => tokens.push(scanner.number()),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                tokens.push(scanner.word(&["print"], |c| c.is_ascii_alphanumeric() || c == '_'));
            }
            _ => tokens.push(scanner.symbol(&SYMBOLS)?),
        }
    }
    Ok(tokens)
}
