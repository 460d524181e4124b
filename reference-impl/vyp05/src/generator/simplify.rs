//! Steps that make a VYP05 program simpler, beyond those that fit any infix language.
//!
//! Each leaves fewer lines, or else fewer assignments, reads, tokens or floats. So shrinking ends.

use std::collections::HashSet;
use std::ops::Range;

use grade_lang::infix::{self, Kind, Token};
use grade_lang::{Case, Generator};

use super::layout::tidy;
use super::{Vyp05Generator, is_fixed_name};
use crate::lexer::lex;

pub fn variants(case: &Case) -> Vec<Case> {
    let (source, tokens) = (case.source.as_str(), lex(&case.source));
    let lines: Vec<_> = source.lines().collect();
    let words = lines.iter().map(|line| lex(line).iter().map(|it| it.text).collect()).collect();
    let listing = Listing { lines, words };
    let text = Text { source, tokens: &tokens };

    let mut sources = vec![tidy(&tokens)];
    sources.extend(listing.without_blocks());
    sources.extend(listing.without_variables());
    sources.extend((0..listing.lines.len()).flat_map(|at| listing.simpler_lines(at)));
    sources.extend((0..tokens.len()).flat_map(|at| text.simpler_at(at)));
    // The shared layout knows no calls and no arrays, and would undo ours.
    let shared_layout = infix::tidy(&tokens);
    let shared = infix::simpler_sources(source, &tokens, fold);
    sources.extend(shared.into_iter().filter(|variant| *variant != shared_layout));

    let mut seen = HashSet::from([source.to_owned()]);
    sources.retain(|variant| seen.insert(variant.clone()));
    let with_source = sources.into_iter().map(|source| Case { source, input: case.input.clone() });
    text.without_first_read(&case.input).into_iter().chain(with_source).collect()
}

fn fold(expression: &str) -> Option<String> {
    ["printint", "printfloat"].into_iter().find_map(|print| {
        let source = format!("void main {{ {print}({expression}); }}");
        let answer = Vyp05Generator.answer(&Case { source, input: String::new() })?;
        Some(answer.output.trim_end().to_owned()).filter(|value| !value.is_empty())
    })
}

struct Listing<'a> {
    lines: Vec<&'a str>,
    /// The tokens of each line.
    words: Vec<Vec<&'a str>>,
}

impl Listing<'_> {
    fn keep(&self, wanted: impl Fn(usize) -> bool) -> String {
        let kept = (0..self.lines.len()).filter(|&at| wanted(at));
        kept.flat_map(|at| [self.lines[at], "\n"]).collect()
    }

    fn mentions(&self, line: usize, name: &str) -> bool {
        self.words[line].contains(&name)
    }

    /// Each block dropped or unwrapped, and each function dropped or made `main`.
    fn without_blocks(&self) -> Vec<String> {
        let (mut variants, mut open) = (Vec::new(), Vec::<(usize, Option<usize>)>::new());
        for end in 0..self.lines.len() {
            match (self.mentions(end, "}"), self.mentions(end, "{"), open.last_mut()) {
                (false, true, _) => open.push((end, None)),
                (true, true, Some((_, otherwise))) => *otherwise = Some(end),
                (true, false, Some(&mut (start, otherwise))) => {
                    open.pop();
                    variants.extend(match open.is_empty() {
                        true => self.without_function(start, end),
                        false => self.without_statement(start, otherwise.unwrap_or(end), end),
                    });
                }
                _ => {}
            }
        }
        // Outer blocks close last, and are the boldest to drop.
        variants.reverse();
        variants
    }

    fn without_statement(&self, start: usize, middle: usize, end: usize) -> Vec<String> {
        let only =
            |part: Range<usize>| self.keep(|at| at < start || at > end || part.contains(&at));
        let without_else = self.keep(|at| !(middle..end).contains(&at));
        vec![without_else, only(middle + 1..end), only(start + 1..middle), only(0..0)]
    }

    fn without_function(&self, start: usize, end: usize) -> Vec<String> {
        let Some(&name) = self.words[start].get(1).filter(|name| **name != "main") else {
            return Vec::new();
        };
        let body = (start + 1..=end).map(|at| match self.words[at].first() {
            Some(&"ret") => self.printed(at, 1, self.words[start][0]),
            _ => self.lines[at].to_owned(),
        });
        let as_main = self.keep(|at| at < start) + "void main {\n";
        vec![
            body.fold(as_main, |text, line| text + &line + "\n"),
            self.keep(|at| !(start..=end).contains(&at) && !self.mentions(at, name)),
        ]
    }

    /// Each variable dropped with every line that names it.
    fn without_variables(&self) -> Vec<String> {
        let declared = self.words.iter().filter_map(|line| match line[..] {
            ["var", name, ..] | [name, .., ":", _, ";"] => Some(name),
            _ => None,
        });
        declared.map(|name| self.keep(|at| !self.mentions(at, name))).collect()
    }

    /// The line dropped; or an assignment printed, or put where its variable is next read.
    fn simpler_lines(&self, at: usize) -> Vec<String> {
        let mut variants = vec![self.keep(|line| line != at)];
        let words = &self.words[at];
        let Some(sign) = words.iter().position(|word| *word == ":=") else { return variants };
        let replaced = |line: usize, text: &str| -> String {
            let kept = (0..self.lines.len()).filter(|&it| it != at || it == line);
            kept.flat_map(|it| [if it == line { text } else { self.lines[it] }, "\n"]).collect()
        };
        variants.extend(["int", "float"].map(|ty| replaced(at, &self.printed(at, sign + 1, ty))));
        if let [name, ":=", value @ .., ";"] = &words[..]
            && let Some(reader) = (at + 1..self.lines.len()).find(|&line| self.mentions(line, name))
        {
            let value = format!("({})", value.join(" "));
            let words = self.words[reader].iter().enumerate();
            let words = words.map(|(at, word)| if at > 0 && word == name { &*value } else { word });
            variants.push(replaced(reader, &words.collect::<Vec<_>>().join(" ")));
        }
        variants
    }

    /// A statement that prints the expression from a token to the end of its line.
    fn printed(&self, line: usize, from: usize, ty: &str) -> String {
        format!("print{ty}({});", self.words[line][from..].join(" ").trim_end_matches([';', ' ']))
    }
}

struct Text<'a> {
    source: &'a str,
    tokens: &'a [Token<'a>],
}

impl Text<'_> {
    /// The range is of tokens.
    fn replace(&self, range: Range<usize>, text: &str) -> String {
        let (first, last) = (self.tokens[range.start], self.tokens[range.end - 1]);
        [&self.source[..first.offset], text, &self.source[last.offset + last.text.len()..]].concat()
    }

    fn without_first_read(&self, input: &str) -> Option<Case> {
        let is_read = |call: &[Token]| ["readint", "readfloat"].contains(&call[0].text);
        let at = self.tokens.windows(3).position(is_read)?;
        let (value, rest) = input.split_once('\n')?;
        Some(Case { source: self.replace(at..at + 3, value), input: rest.into() })
    }

    /// The first `;` from `start` on, or the first bracket that closes an earlier one.
    fn end_of_expression(&self, start: usize) -> Option<usize> {
        let mut depth = 0;
        (start..self.tokens.len()).find(|&at| {
            let text = self.tokens[at].text;
            depth += i32::from(["(", "["].contains(&text)) - i32::from([")", "]"].contains(&text));
            depth < 0 || text == ";"
        })
    }

    fn simpler_at(&self, at: usize) -> Vec<String> {
        let token = self.tokens[at];
        let next = self.tokens.get(at + 1).map_or("", |next| next.text);
        let constants =
            |range: Range<usize>| ["1", "0", "1.0"].map(|it| self.replace(range.clone(), it));
        match (token.text, next) {
            ("(" | "[" | ":=" | "ret", _) => {
                let end = self.end_of_expression(at + 1).filter(|&end| end > at + 2);
                end.map(|end| constants(at + 1..end).to_vec()).unwrap_or_default()
            }
            // A call or an element gives way to a constant, and a call to its only argument.
            (name, "(" | "[") if token.kind == Kind::Name && !is_fixed_name(name) => {
                let Some(end) = self.end_of_expression(at + 2) else { return Vec::new() };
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
