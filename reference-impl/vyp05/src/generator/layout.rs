//! Writes tokens back as text, each on the line that it came from.

use grade_lang::infix::{Kind, Token};

/// Returns the program with ordinary spacing and indentation.
pub fn tidy(tokens: &[Token]) -> String {
    let (mut text, mut depth) = (String::new(), 0usize);
    for line in tokens.chunk_by(|left, right| left.position.line == right.position.line) {
        depth = depth.saturating_sub(usize::from(line[0].text == "}"));
        text.push_str(&"  ".repeat(depth));
        for (at, token) in line.iter().enumerate() {
            if at > 0 && !touches(line, at) {
                text.push(' ');
            }
            text.push_str(token.text);
        }
        depth += usize::from(line[line.len() - 1].text == "{");
        text.push('\n');
    }
    text
}

fn ends_operand(token: &Token) -> bool {
    matches!(token.kind, Kind::Name | Kind::Number) || [")", "]"].contains(&token.text)
}

/// Returns true if no space comes before the token.
fn touches(line: &[Token], at: usize) -> bool {
    match (line[at - 1].text, line[at].text) {
        ("(" | "[" | "@", _) | (_, ")" | "]" | "[" | ";" | ",") | ("#i" | "#f", "@") => true,
        ("-", right) => right != "-" && !line[..at - 1].last().is_some_and(ends_operand),
        (_, right) => right == "(" && line[at - 1].kind == Kind::Name,
    }
}
