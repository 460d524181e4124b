//! Splits source text into tokens.

use grade_lang::infix::{Kind, Scanner, Token};

const KEYWORDS: [&str; 15] = [
    "int", "float", "void", "ref", "var", "if", "else", "fi", "while", "do", "done", "ret", "and",
    "or", "not",
];

/// Splits the source, and never fails. A stray character becomes a symbol that no rule accepts. It
/// is thus an error only if the parser reaches it, and any text may follow `main`.
pub fn lex(source: &str) -> Vec<Token<'_>> {
    let mut scanner = Scanner::new(source);
    let mut tokens = Vec::new();
    while let Some(text) = scanner.next_text() {
        tokens.push(match text.as_bytes() {
            [b'a'..=b'z' | b'A'..=b'Z', ..] => {
                scanner.word(&KEYWORDS, |c| c.is_ascii_alphanumeric() || c == '_')
            }
            [b'0'..=b'9', ..] => scanner.take(Kind::Number, number_length(text.as_bytes())),
            [b':' | b'>', b'=', ..]
            | [b'=', b'<', ..]
            | [b'<', b'>', ..]
            | [b'#', b'i' | b'f', ..] => scanner.take(Kind::Symbol, 2),
            _ => scanner.take(Kind::Symbol, text.chars().next().map_or(0, char::len_utf8)),
        });
    }
    tokens
}

/// Returns the longest match of `[0-9]+(\.[0-9]*(e[+-]?[0-9]+)?)?`.
fn number_length(text: &[u8]) -> usize {
    let past_digits = |at: usize| at + text[at..].iter().take_while(|c| c.is_ascii_digit()).count();
    let whole = past_digits(0);
    if text.get(whole) != Some(&b'.') {
        return whole;
    }
    let fraction = past_digits(whole + 1);
    match text[fraction..] {
        [b'e', b'0'..=b'9', ..] | [b'e', b'+' | b'-', b'0'..=b'9', ..] => past_digits(fraction + 2),
        _ => fraction,
    }
}
