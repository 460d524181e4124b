//! Writes tokens back as text, each on the line that it came from.

use super::{Kind, Token};
use crate::Rng;

/// Returns true if a name is so simple that no lexer could stumble over it.
pub fn is_plain_name(name: &str) -> bool {
    matches!(name.as_bytes(), [b'a'..=b'z'])
}

/// Returns the program with ordinary spacing and indentation.
pub fn tidy(tokens: &[Token]) -> String {
    write(tokens, |line, index| {
        let (left, right) = (line[index - 1], line[index]);
        let is_statement = line[line.len() - 1].text == ";";
        let is_call = is_statement && left.kind == Kind::Keyword && right.text == "(";
        let is_prefix = left.kind == Kind::Symbol
            && ![")", "}"].contains(&left.text)
            && left.text != right.text
            && !index
                .checked_sub(2)
                .is_some_and(|before| ends_operand(&line[before]));
        let touch =
            is_call || is_prefix || left.text == "(" || [")", ";", ","].contains(&right.text);
        if touch { "" } else { " " }
    })
}

/// Returns the program with odd but legal spacing.
pub fn respell(tokens: &[Token], rng: &mut Rng) -> String {
    write(tokens, |line, index| {
        let may_touch = line[index - 1..=index]
            .iter()
            .any(|token| token.kind == Kind::Symbol);
        if may_touch && rng.u8(..4) > 0 {
            ""
        } else {
            [" ", "  ", "\t"][rng.usize(..3)]
        }
    })
}

pub(super) fn ends_operand(token: &Token) -> bool {
    matches!(token.kind, Kind::Name | Kind::Number) || token.text == ")"
}

/// Writes the tokens. `gap` gives the space before the token at an index of a line.
fn write(tokens: &[Token], mut gap: impl FnMut(&[Token], usize) -> &'static str) -> String {
    let (mut text, mut depth) = (String::new(), 0usize);
    for line in tokens.chunk_by(|left, right| left.position.line == right.position.line) {
        depth = depth.saturating_sub(usize::from(line[0].text == "}"));
        text.push_str(&"  ".repeat(depth));
        for (index, token) in line.iter().enumerate() {
            text.extend([if index > 0 { gap(line, index) } else { "" }, token.text]);
        }
        depth += usize::from(line[line.len() - 1].text == "{");
        text.push('\n');
    }
    text
}
