//! Splits a line of IPPeCode into words, and tells what kind of operand a word is.

use crate::error::quote;
use crate::program::{Kind, Operand};

/// A run of characters between blanks. Blanks and `#` within quotation marks belong to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Word<'a> {
    pub text: &'a str,
    pub column: u32,
}

/// Returns the words of a line, up to its comment.
pub fn words(line: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    let mut characters = line.char_indices().zip(1..).peekable();
    while let Some(((start, first), column)) = characters.next() {
        match first {
            '#' => break,
            ' ' | '\t' => continue,
            _ => {}
        }
        let mut in_string = first == '"';
        while let Some(((_, character), _)) =
            characters.next_if(|((_, next), _)| in_string || !matches!(next, ' ' | '\t' | '#'))
        {
            match character {
                '"' => in_string = !in_string,
                '\\' if in_string => _ = characters.next(),
                _ => {}
            }
        }
        let end = characters.peek().map_or(line.len(), |&((end, _), _)| end);
        words.push(Word {
            text: &line[start..end],
            column,
        });
    }
    words
}

/// Returns the kind of operand that a word starts like.
pub fn kind(word: &str) -> Kind {
    match word.chars().next() {
        Some('"') => Kind::String,
        Some('@') => Kind::Label,
        Some('+' | '-' | '0'..='9') => Kind::Integer,
        _ => Kind::Variable,
    }
}

/// A word that is not a valid operand of the kind that its first character announces.
#[derive(Debug, thiserror::Error)]
#[error("{quoted} is not a valid {kind}: {cause}")]
pub struct InvalidOperand {
    quoted: String,
    kind: &'static str,
    cause: Misspelling,
}

/// The rule of the lexical grammar that a word breaks.
#[derive(Debug, thiserror::Error)]
enum Misspelling {
    #[error("the name is empty")]
    EmptyName,
    #[error("a name cannot start with a digit")]
    LeadingDigit,
    #[error("a name cannot hold {0:?}")]
    StrayCharacter(char),
    #[error("expected decimal digits after an optional sign")]
    NotDigits,
    #[error("it has a leading zero")]
    LeadingZero,
    #[error("text follows the closing quotation mark")]
    TextAfterString,
    #[error("\\{0} is none of the escapes \\n, \\\\ and \\\"")]
    UnknownEscape(char),
    #[error("{0:?} is not printable")]
    NotPrintable(char),
    #[error("the closing quotation mark is missing")]
    UnclosedString,
}

/// Reads a word as an operand.
pub fn operand(word: &str) -> Result<Operand, InvalidOperand> {
    let kind = kind(word);
    let text = match kind {
        Kind::String => string_body(&word[1..]),
        Kind::Label => identifier(&word[1..]).map(|()| word),
        Kind::Integer => integer(word).map(|()| word),
        Kind::Variable => identifier(word).map(|()| word),
    };
    text.map(|text| Operand::new(kind, text))
        .map_err(|cause| InvalidOperand {
            quoted: quote(word),
            kind: kind.name(),
            cause,
        })
}

/// Returns true if a text is digits after an optional sign. Unlike a literal, it may have leading
/// zeros.
pub fn spells_integer(text: &str) -> bool {
    let digits = unsigned(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Returns a string literal's value. A backslash that starts no escape sequence stands for itself.
pub fn unescape(literal: &str) -> String {
    let mut value = String::with_capacity(literal.len());
    let mut characters = literal.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|&next| character == '\\' && is_escape(next));
        value.push(match escaped {
            Some('n') => '\n',
            other => other.unwrap_or(character),
        });
    }
    value
}

pub fn is_printable(character: char) -> bool {
    !character.is_control() && !matches!(character, '\u{fffe}' | '\u{ffff}')
}

fn is_escape(character: char) -> bool {
    matches!(character, 'n' | '\\' | '"')
}

fn identifier(name: &str) -> Result<(), Misspelling> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '&' | '%');
    match (name.chars().next(), name.chars().find(|&c| !allowed(c))) {
        (None, _) => Err(Misspelling::EmptyName),
        (Some('0'..='9'), _) => Err(Misspelling::LeadingDigit),
        (_, Some(stray)) => Err(Misspelling::StrayCharacter(stray)),
        _ => Ok(()),
    }
}

fn integer(word: &str) -> Result<(), Misspelling> {
    if !spells_integer(word) {
        return Err(Misspelling::NotDigits);
    }
    match unsigned(word).as_bytes() {
        [b'0', _, ..] => Err(Misspelling::LeadingZero),
        _ => Ok(()),
    }
}

/// Returns the content of a string literal. `rest` is the text after the opening quotation mark.
fn string_body(rest: &str) -> Result<&str, Misspelling> {
    let mut characters = rest.char_indices();
    while let Some((index, character)) = characters.next() {
        match character {
            '"' if index + 1 == rest.len() => return Ok(&rest[..index]),
            '"' => return Err(Misspelling::TextAfterString),
            '\\' => {
                if let Some((_, next)) = characters.next().filter(|&(_, next)| !is_escape(next)) {
                    return Err(Misspelling::UnknownEscape(next));
                }
            }
            _ if !is_printable(character) => return Err(Misspelling::NotPrintable(character)),
            _ => {}
        }
    }
    Err(Misspelling::UnclosedString)
}
