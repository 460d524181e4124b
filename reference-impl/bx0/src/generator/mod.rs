//! Generates BX0 programs for `grade fuzz`.

mod random;

use std::collections::BTreeSet;

use grade_lang::infix::{self, Kind, Token};
use grade_lang::{Answer, Budget, Case, Generator, Rng};

use crate::error::{Error, Fault};
use crate::lexer::lex;
use crate::machine::Machine;
use crate::program::{OPERATORS, Operation};

/// Programs stay this short, so that an interpreter which recurses over statements can run them.
const STEPS: u64 = 800;
/// The suite's group for reads of an unset variable.
const UNSET_GROUP: &str = "unset";

/// Generates, answers and shrinks BX0 programs for `grade fuzz`.
pub struct Bx0Generator;

impl Generator for Bx0Generator {
    fn generate(&self, rng: &mut Rng) -> Case {
        Case {
            source: random::program(rng),
            input: String::new(),
        }
    }

    fn answer(&self, case: &Case) -> Option<Answer> {
        let tokens = lex(&case.source).ok()?;
        let has_leading_zero = |token: &Token| token.text.len() > 1 && token.text.starts_with('0');
        let has_open_spelling = case.source.contains(['\r', '\x0c']) || case.source.contains("//");
        if tokens.iter().any(has_leading_zero) || has_open_spelling {
            return None;
        }
        let (output, outcome) = fair_run(&case.source)?;
        let Err(Error { position, fault }) = outcome else {
            return Some(Answer {
                output,
                ..Answer::default()
            });
        };
        let Fault::Unset(name) = fault else {
            return None;
        };
        // The handout specifies neither the order of operands nor that the run stops. The read must
        // therefore be the only error, with nothing printed after it.
        fair_run(&format!("{name} = 1;\n{}", case.source))?.1.ok()?;
        let prints_later = tokens
            .iter()
            .any(|token| token.text == "print" && token.position > position);
        (!prints_later).then_some(Answer {
            output,
            code: 1,
            group: Some(UNSET_GROUP),
            mention: Some(name),
        })
    }

    fn simplify(&self, case: &Case) -> Vec<Case> {
        let Ok(tokens) = lex(&case.source) else {
            return Vec::new();
        };
        let fold = |expression: &str| {
            let (output, _) = fair_run(&format!("print({expression});"))?;
            output.trim_end().parse().ok().map(random::literal)
        };
        let sources = infix::simpler_sources(&case.source, &tokens, fold);
        sources
            .into_iter()
            .map(|source| Case {
                source,
                input: String::new(),
            })
            .collect()
    }

    fn features(&self, case: &Case) -> BTreeSet<String> {
        let tokens = lex(&case.source).unwrap_or_default();
        let mut features = BTreeSet::new();
        for (operation, _) in crate::parse(&case.source).unwrap_or_default().code {
            features.extend(match operation {
                Operation::Binary(operator) => OPERATORS
                    .iter()
                    .find(|(_, listed, _)| *listed == operator)
                    .map(|&(text, ..)| text),
                _ => None,
            });
        }
        if matches!(fair_run(&case.source), Some((_, Err(_)))) {
            features.insert("unset-variable");
        }
        if tokens
            .iter()
            .any(|token| token.kind == Kind::Name && !infix::is_plain_name(token.text))
        {
            features.insert("long-name");
        }
        if infix::tidy(&tokens) != case.source {
            features.insert("spacing");
        }
        // A prefix operator is mostly there to write a negative number.
        if features.is_empty() {
            features.extend(tokens.iter().filter_map(|token| match token.text {
                "-" => Some("negation"),
                "~" => Some("~"),
                _ => None,
            }));
        }
        if features.is_empty() {
            features.insert("print");
        }
        features.into_iter().map(String::from).collect()
    }
}

/// Returns the output and the outcome of a valid program that uses no unspecified behaviour.
fn fair_run(source: &str) -> Option<(String, Result<(), Error>)> {
    let (program, mut output) = (crate::parse(source).ok()?, Vec::new());
    let mut machine = Machine::new(&program, &mut output, Budget::steps(STEPS));
    let outcome = machine.run();
    (!machine.met_open_behaviour).then_some((String::from_utf8(output).ok()?, outcome))
}
