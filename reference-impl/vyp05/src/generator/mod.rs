//! Generates VYP05 programs for `grade fuzz`.

mod expressions;
mod layout;
mod oracle;
mod random;
mod simplify;
mod statements;
mod value;

use std::collections::BTreeSet;

use grade_lang::infix::{self, Kind, Token};
use grade_lang::{Answer, Case, Generator, Rng};

use crate::checks::check;
use crate::lexer::lex;
use crate::parser::parse;
use crate::program::Program;

/// The suite's groups for the cases that the pipeline's own rules do not fit.
const REJECTED_GROUP: &str = "compile/rejected";
const GLOBALS_GROUP: &str = "programs/globals";
/// Words that the extensions which the handout recommends may reserve.
const EXTENSION_WORDS: [&str; 7] = ["for", "to", "case", "of", "switch", "default", "until"];
/// A syntax error is a single fault if one of these is all that is missing.
const FORGETTABLE: [&str; 4] = [";", "fi", "do", "done"];
const CONSTRUCTS: &str =
    "+ - * / % < =< > >= = <> and or not @ #i #f else while ref readint readfloat";
const ATTEMPTS: usize = 20;

/// Generates, answers and shrinks VYP05 programs for `grade fuzz`.
pub struct Vyp05Generator;

impl Generator for Vyp05Generator {
    fn generate(&self, rng: &mut Rng) -> Case {
        // Only a run shows whether a program overflows or rounds.
        let fair = (0..ATTEMPTS)
            .map(|_| random::case(rng))
            .find(|case| self.answer(case).is_some());
        fair.unwrap_or_else(|| random::case(rng))
    }

    fn answer(&self, case: &Case) -> Option<Answer> {
        match classify(&case.source)? {
            Source::Faulty(_) => Some(Answer {
                code: 1,
                group: Some(REJECTED_GROUP),
                ..Answer::default()
            }),
            Source::Valid(program) => Some(Answer {
                output: oracle::fair_output(&program, &case.input)?,
                group: (program.globals_size > 0).then_some(GLOBALS_GROUP),
                ..Answer::default()
            }),
        }
    }

    fn simplify(&self, case: &Case) -> Vec<Case> {
        simplify::variants(case)
    }

    fn features(&self, case: &Case) -> BTreeSet<String> {
        let program = match classify(&case.source) {
            Some(Source::Faulty(fault)) => return BTreeSet::from([fault]),
            Some(Source::Valid(program)) => program,
            None => return BTreeSet::new(),
        };
        let tokens = lex(&case.source);
        let has = |text| tokens.iter().any(|token| token.text == text);
        let is_odd_name = |token: &Token| {
            token.kind == Kind::Name
                && !infix::is_plain_name(token.text)
                && !is_fixed_name(token.text)
        };
        let is_float = |token: &Token| token.text.contains('.') || token.text.ends_with("float");
        let traits = [
            (tokens.iter().any(is_float), "float"),
            (has("["), "array"),
            (program.functions.len() > 1, "function"),
            (program.globals_size > 0, "global"),
            (tokens.iter().any(is_odd_name), "long-name"),
            (layout::tidy(&tokens) != case.source, "spacing"),
        ];
        let traits = traits
            .into_iter()
            .filter_map(|(present, name)| present.then_some(name));
        let mut features: BTreeSet<_> = CONSTRUCTS
            .split(' ')
            .filter(|&construct| has(construct))
            .chain(traits)
            .map(String::from)
            .collect();
        if features.is_empty() {
            features.insert(if has("if") { "if" } else { "printint" }.into());
        }
        features
    }
}

enum Source {
    Valid(Program),
    /// The program has one error of this kind.
    Faulty(String),
}

/// Classifies a source. The result is `None` if the text alone shows that it is not a fair test.
fn classify(source: &str) -> Option<Source> {
    let mut tokens = lex(source);
    // An extension may read `--` as one operator.
    if source.contains("--")
        || tokens
            .iter()
            .any(|token| EXTENSION_WORDS.contains(&token.text))
    {
        return None;
    }
    let position = match parse(&tokens) {
        Err(error) => error.position,
        Ok(tree) => {
            let checked = check(&tree);
            return match &checked.errors[..] {
                _ if checked.is_open || tree.after_main.is_some() => None,
                [] => Some(Source::Valid(checked.program)),
                // To a compiler without the extension, a global variable is a second fault.
                [error] if checked.program.globals_size == 0 => {
                    Some(Source::Faulty(kind_of_fault(&error.message)))
                }
                _ => None,
            };
        }
    };
    let at = tokens.iter().position(|token| token.position == position)?;
    tokens.insert(at, tokens[at]);
    let missing = FORGETTABLE.into_iter().find(|text| {
        tokens[at] = Token {
            kind: Kind::Symbol,
            text,
            ..tokens[at]
        };
        parse(&tokens)
            .ok()
            .filter(|tree| tree.after_main.is_none())
            .is_some_and(|tree| {
                let mended = check(&tree);
                mended.errors.is_empty() && !mended.is_open && mended.program.globals_size == 0
            })
    });
    missing.map(|text| Source::Faulty(format!("missing {text}")))
}

/// Returns the message without the name that it starts with, and without its numbers.
fn kind_of_fault(message: &str) -> String {
    let problem = message.split_once("` ").filter(|_| !message.contains('%'));
    problem
        .map_or(message, |(_, problem)| problem)
        .replace(|c: char| c.is_ascii_digit(), "N")
}

fn is_fixed_name(name: &str) -> bool {
    ["main", "readint", "readfloat", "printint", "printfloat"].contains(&name)
}
