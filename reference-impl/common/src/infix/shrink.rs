//! Finds simpler variants of a program without its grammar. Many will not parse, and the reference
//! rejects those.
//!
//! Each variant has fewer statements, or else fewer tokens, fewer names, smaller numbers, plainer
//! names or tidier spacing. Shrinking therefore ends.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use super::layout::ends_operand;
use super::{Kind, Token, is_plain_name, tidy};

/// Returns variants of `source`, with the largest changes first. `fold` gives a literal with the
/// value of a constant expression, if the language has one. That must be a number with at most one
/// prefix operator.
pub fn simpler_sources(
    source: &str,
    tokens: &[Token],
    fold: impl Fn(&str) -> Option<String>,
) -> Vec<String> {
    let program = Program { source, tokens };
    let places = || 0..tokens.len();
    let mut variants = vec![tidy(tokens)];
    variants.extend(places().filter_map(|at| program.inline_assignment(at)));
    variants.extend(places().flat_map(|at| program.cut_at_operator(at)));
    variants.extend(places().flat_map(|at| program.fold_from(at, &fold)));
    variants.extend(places().flat_map(|at| program.simplify_operand(at)));
    variants.extend(program.rename());
    let mut seen = HashSet::from([source.to_owned()]);
    variants.retain(|variant| seen.insert(variant.clone()));
    variants
}

/// A program as tokens. All ranges here are of tokens, not of bytes.
struct Program<'a> {
    source: &'a str,
    tokens: &'a [Token<'a>],
}

impl Program<'_> {
    fn bytes(&self, range: Range<usize>) -> Range<usize> {
        self.tokens[range.start].offset..self.tokens[range.end - 1].end()
    }

    fn text(&self, range: Range<usize>) -> &str {
        &self.source[self.bytes(range)]
    }

    /// Applies the edits. Their ranges must be in order and must not overlap.
    fn replace(&self, edits: &[(Range<usize>, &str)]) -> String {
        let mut source = self.source.to_owned();
        for (range, text) in edits.iter().rev() {
            source.replace_range(self.bytes(range.clone()), text);
        }
        source
    }

    fn is(&self, at: usize, text: &str) -> bool {
        self.tokens.get(at).is_some_and(|token| token.text == text)
    }

    /// Returns true for a binary operator. A keyword between two operands, such as `or`, counts
    /// too.
    fn is_operator(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| match token.kind {
            Kind::Symbol => !["(", ")", "{", "}", ";", "="].contains(&token.text),
            Kind::Keyword => self.follows_operand(at) && !self.is(at + 1, "{"),
            Kind::Name | Kind::Number => false,
        })
    }

    fn follows_operand(&self, at: usize) -> bool {
        at > 0 && ends_operand(&self.tokens[at - 1])
    }

    /// Returns the end of the name, number or bracketed group at `start`, with its prefix
    /// operators.
    fn operand_end(&self, start: usize) -> Option<usize> {
        let start = (start..self.tokens.len()).find(|&at| !self.is_operator(at))?;
        if !self.is(start, "(") {
            return matches!(self.tokens[start].kind, Kind::Name | Kind::Number)
                .then_some(start + 1);
        }
        let mut depth = 0;
        let close = (start..self.tokens.len()).find(|&at| {
            depth += i32::from(self.is(at, "(")) - i32::from(self.is(at, ")"));
            depth == 0
        });
        close.map(|at| at + 1)
    }

    /// Returns the end of each operand in the chain of binary operators that begins at `start`.
    fn chain(&self, start: usize) -> Vec<usize> {
        let first = if self.follows_operand(start) {
            None
        } else {
            self.operand_end(start)
        };
        let next = |&end: &usize| self.is_operator(end).then(|| self.operand_end(end + 1))?;
        std::iter::successors(first, next).collect()
    }

    /// Drops `x = e;` and writes `e` wherever `x` is read before its next assignment.
    fn inline_assignment(&self, at: usize) -> Option<String> {
        self.is(at + 1, "=").then_some(())?;
        let end = *self
            .chain(at + 2)
            .last()
            .filter(|&&end| self.is(end, ";"))?;
        let value = match self.text(at + 2..end) {
            token if end == at + 3 => token.to_owned(),
            expression => format!("({expression})"),
        };
        let mut edits = vec![(at..end + 1, "")];
        let mut overwritten = false;
        for later in (end + 1..self.tokens.len()).filter(|_| self.tokens[at].kind == Kind::Name) {
            match (
                self.is(later, self.tokens[at].text),
                self.is(later + 1, "="),
            ) {
                (true, true) => overwritten = true,
                (true, false) => edits.push((later..later + 1, &value)),
                _ if overwritten && self.is(later, ";") => break,
                _ => {}
            }
        }
        // Copying a long value many times would make the program grow.
        (edits.len() == 2 || (edits.len() > 2 && end <= at + 4)).then(|| self.replace(&edits))
    }

    /// Drops the operands on one side of an operator of the chain that begins at `start`.
    fn cut_at_operator(&self, start: usize) -> Vec<String> {
        let ends = self.chain(start);
        let Some((&last, inner)) = ends.split_last() else {
            return Vec::new();
        };
        let mut cuts = Vec::new();
        if start > 0 && self.is_operator(start - 1) {
            cuts.push(start - 1..ends[0]);
        } else {
            cuts.extend(
                inner
                    .iter()
                    .flat_map(|&operator| [operator..last, start..operator + 1]),
            );
        }
        cuts.extend(inner.first().map(|&operator| start..operator + 1));
        cuts.into_iter()
            .map(|cut| self.replace(&[(cut, "")]))
            .collect()
    }

    fn fold_from(&self, start: usize, fold: impl Fn(&str) -> Option<String>) -> Vec<String> {
        let is_constant = |end| {
            self.tokens[start..end]
                .iter()
                .all(|token| token.kind != Kind::Name)
        };
        let ends = self.chain(start).into_iter().rev();
        ends.filter(|&end| end - start > 2 && is_constant(end))
            .filter_map(|end| Some(self.replace(&[(start..end, &fold(self.text(start..end))?)])))
            .collect()
    }

    fn simplify_operand(&self, at: usize) -> Vec<String> {
        let Some(&end) = self.chain(at).first() else {
            return Vec::new();
        };
        let token = self.tokens[at];
        let mut simpler = vec!["0".to_owned(), "1".to_owned(), "2".to_owned()];
        if let Ok(number) = token.text.parse::<u64>() {
            let smaller = [0, 1, 2, number.isqrt(), number / 2]
                .into_iter()
                .filter(|&smaller| smaller < number);
            simpler = smaller.map(|number| number.to_string()).collect();
        } else if self.is_operator(at) {
            simpler.push(self.text(at + 1..end).to_owned());
        } else if token.text == "(" && end - at > 2 {
            simpler.push(self.text(at + 1..end - 1).to_owned());
        }
        simpler
            .iter()
            .map(|text| self.replace(&[(at..end, text)]))
            .collect()
    }

    /// Gives one odd name a plain one.
    fn rename(&self) -> Vec<String> {
        let names = self
            .tokens
            .iter()
            .filter(|token| token.kind == Kind::Name)
            .map(|token| token.text);
        let names: BTreeSet<_> = names.collect();
        let mut letters = ('a'..='z').map(String::from);
        let Some(free) = letters.find(|letter| !names.contains(letter.as_str())) else {
            return Vec::new();
        };
        let renamed = |name: &str| {
            let uses = (0..self.tokens.len()).filter(|&at| self.is(at, name));
            self.replace(
                &uses
                    .map(|at| (at..at + 1, free.as_str()))
                    .collect::<Vec<_>>(),
            )
        };
        names
            .into_iter()
            .filter(|name| !is_plain_name(name))
            .map(renamed)
            .collect()
    }
}
