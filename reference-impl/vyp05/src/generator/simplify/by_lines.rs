//! Simplifications that rely on one statement being on each line.

use std::ops::Range;

use crate::lexer::lex;

pub struct Listing<'a> {
    lines: Vec<&'a str>,
    /// The tokens of each line.
    words: Vec<Vec<&'a str>>,
}

impl<'a> Listing<'a> {
    pub fn new(source: &'a str) -> Self {
        let lines: Vec<_> = source.lines().collect();
        let words = lines
            .iter()
            .map(|line| lex(line).iter().map(|token| token.text).collect())
            .collect();
        Self { lines, words }
    }

    fn keep(&self, wanted: impl Fn(usize) -> bool) -> String {
        let kept = (0..self.lines.len()).filter(|&at| wanted(at));
        kept.flat_map(|at| [self.lines[at], "\n"]).collect()
    }

    fn mentions(&self, line: usize, name: &str) -> bool {
        self.words[line].contains(&name)
    }

    /// Returns variants in which one block is removed or unwrapped, or one function is removed or
    /// made `main`.
    pub fn without_blocks(&self) -> Vec<String> {
        let (mut variants, mut open) = (Vec::new(), Vec::<(usize, Option<usize>)>::new());
        for end in 0..self.lines.len() {
            match (
                self.mentions(end, "}"),
                self.mentions(end, "{"),
                open.last_mut(),
            ) {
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
        // Outer blocks close last, and removing them is the largest change.
        variants.reverse();
        variants
    }

    fn without_statement(&self, start: usize, middle: usize, end: usize) -> Vec<String> {
        let only =
            |part: Range<usize>| self.keep(|at| at < start || at > end || part.contains(&at));
        let without_else = self.keep(|at| !(middle..end).contains(&at));
        vec![
            without_else,
            only(middle + 1..end),
            only(start + 1..middle),
            only(0..0),
        ]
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

    /// Returns variants in which one variable is removed with every line that names it.
    pub fn without_variables(&self) -> Vec<String> {
        let declared = self.words.iter().filter_map(|line| match line[..] {
            ["var", name, ..] | [name, .., ":", _, ";"] => Some(name),
            _ => None,
        });
        declared
            .map(|name| self.keep(|at| !self.mentions(at, name)))
            .collect()
    }

    /// Returns variants in which the line is removed, or its assignment is printed or moved to the
    /// next read.
    pub fn simpler_lines(&self, at: usize) -> Vec<String> {
        let mut variants = vec![self.keep(|line| line != at)];
        let words = &self.words[at];
        let Some(sign) = words.iter().position(|word| *word == ":=") else {
            return variants;
        };
        let replaced = |line: usize, text: &str| -> String {
            let kept = (0..self.lines.len()).filter(|&index| index != at || index == line);
            kept.flat_map(|index| {
                [
                    if index == line {
                        text
                    } else {
                        self.lines[index]
                    },
                    "\n",
                ]
            })
            .collect()
        };
        variants.extend(["int", "float"].map(|ty| replaced(at, &self.printed(at, sign + 1, ty))));
        if let [name, ":=", value @ .., ";"] = &words[..]
            && let Some(reader) = (at + 1..self.lines.len()).find(|&line| self.mentions(line, name))
        {
            let value = format!("({})", value.join(" "));
            let words = self.words[reader].iter().enumerate();
            let words = words.map(|(at, word)| {
                if at > 0 && word == name {
                    &*value
                } else {
                    word
                }
            });
            variants.push(replaced(reader, &words.collect::<Vec<_>>().join(" ")));
        }
        variants
    }

    /// Returns a statement that prints the expression from a token to the end of its line.
    fn printed(&self, line: usize, from: usize, ty: &str) -> String {
        format!(
            "print{ty}({});",
            self.words[line][from..]
                .join(" ")
                .trim_end_matches([';', ' '])
        )
    }
}
