//! Simplifications within statements.

use std::collections::HashSet;
use std::ops::Range;

use grade_lang::Case;
use grade_lang::infix::{Kind, Token};

use crate::generator::is_fixed_name;
use crate::generator::layout::tidy;

pub struct Text<'a> {
    pub source: &'a str,
    pub tokens: &'a [Token<'a>],
}

impl Text<'_> {
    /// Replaces a range of tokens.
    fn replace(&self, range: Range<usize>, text: &str) -> String {
        let (first, last) = (self.tokens[range.start], self.tokens[range.end - 1]);
        [
            &self.source[..first.offset],
            text,
            &self.source[last.offset + last.text.len()..],
        ]
        .concat()
    }

    pub fn without_first_read(&self, input: &str) -> Option<Case> {
        let is_read = |call: &[Token]| ["readint", "readfloat"].contains(&call[0].text);
        let at = self.tokens.windows(3).position(is_read)?;
        let (value, rest) = input.split_once('\n')?;
        Some(Case {
            source: self.replace(at..at + 3, value),
            input: rest.into(),
        })
    }

    pub fn without_floats(&self) -> String {
        let as_int = self.tokens.iter().map(|&token| {
            let text = match token.text {
                "float" => "int",
                "printfloat" => "printint",
                "#f" => "#i",
                other => other.split('.').next().unwrap_or(other),
            };
            Token { text, ..token }
        });
        tidy(&as_int.collect::<Vec<_>>())
    }

    /// Returns variants in which one parameter is removed, with its argument in every call.
    pub fn without_parameters(&self) -> Vec<String> {
        let text = |at: usize| self.tokens.get(at).map_or("", |token| token.text);
        let headers = (1..self.tokens.len())
            .filter(|&at| ["int", "float", "void"].contains(&text(at - 1)) && text(at + 1) == "(");
        let without = |header: usize, index: usize| {
            let uses = (header..self.tokens.len()).filter(|&at| text(at) == text(header));
            let cuts = uses.filter_map(|at| match self.delimiters(at + 1)[..] {
                // A definition without parameters has no parentheses.
                [open, close] if at == header => Some(open..close + 1),
                [open, close] => Some(open + 1..close),
                [open, first, ..] if index == 0 => Some(open + 1..first + 1),
                ref all => Some(*all.get(index)?..*all.get(index + 1)?),
            });
            let cut: HashSet<_> = cuts.flatten().collect();
            let kept = (0..self.tokens.len()).filter(|at| !cut.contains(at));
            tidy(&kept.map(|at| self.tokens[at]).collect::<Vec<_>>())
        };
        let parameters = |at| (1..self.delimiters(at + 1).len()).map(move |end| (at, end - 1));
        headers
            .flat_map(parameters)
            .map(|(header, index)| without(header, index))
            .collect()
    }

    /// Returns the parentheses of the list that opens at a token, and the separators between them.
    fn delimiters(&self, open: usize) -> Vec<usize> {
        let (mut found, mut depth) = (Vec::new(), 0);
        for (at, token) in self.tokens.iter().enumerate().skip(open) {
            depth += i32::from(token.text == "(");
            if depth == 1 && ["(", ",", ";", ")"].contains(&token.text) {
                found.push(at);
            }
            depth -= i32::from(token.text == ")");
            if depth <= 0 {
                break;
            }
        }
        found
    }

    /// Returns the first `;` from `start` on, or the first bracket that closes an earlier one.
    fn end_of_expression(&self, start: usize) -> Option<usize> {
        let mut depth = 0;
        (start..self.tokens.len()).find(|&at| {
            let text = self.tokens[at].text;
            depth += i32::from(["(", "["].contains(&text)) - i32::from([")", "]"].contains(&text));
            depth < 0 || text == ";"
        })
    }

    pub fn simpler_at(&self, at: usize) -> Vec<String> {
        let token = self.tokens[at];
        let next = self.tokens.get(at + 1).map_or("", |next| next.text);
        let constants = |range: Range<usize>| {
            ["1", "0", "1.0"].map(|literal| self.replace(range.clone(), literal))
        };
        match (token.text, next) {
            ("(" | "[" | ":=" | "ret", _) => {
                let end = self.end_of_expression(at + 1).filter(|&end| end > at + 2);
                end.map(|end| constants(at + 1..end).to_vec())
                    .unwrap_or_default()
            }
            // A call or an element is replaced by a constant, and a call also by its only argument.
            (name, "(" | "[") if token.kind == Kind::Name && !is_fixed_name(name) => {
                let Some(end) = self.end_of_expression(at + 2) else {
                    return Vec::new();
                };
                let mut variants = constants(at..end + 1).to_vec();
                variants.push(self.replace(at..at + 1, ""));
                variants
            }
            ("#i" | "#f", "@") => vec![self.replace(at..at + 2, "")],
            ("ref" | "not", _) => vec![self.replace(at..at + 1, "")],
            ("float", _) => vec![self.replace(at..at + 1, "int")],
            ("printfloat", _) => vec![self.replace(at..at + 1, "printint")],
            _ => Vec::new(),
        }
    }
}
