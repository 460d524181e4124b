//! Generates Core programs for `grade fuzz`.

mod random;
mod simplify;

use std::collections::BTreeSet;

use grade_lang::infix::{self, Kind, Token};
use grade_lang::{Answer, Budget, Case, Generator, Rng};

use crate::error::Fault;
use crate::lexer::{constant, lex};
use crate::machine::Machine;

/// Programs take at most this many steps, so that a slow interpreter can run them.
const STEPS: u64 = 3000;
/// The suite's group for the two run-time errors.
const ERROR_GROUP: &str = "errors";

/// Generates, answers and shrinks Core programs for `grade fuzz`.
pub struct CoreGenerator;

impl Generator for CoreGenerator {
    fn generate(&self, rng: &mut Rng) -> Case {
        random::case(rng)
    }

    fn answer(&self, case: &Case) -> Option<Answer> {
        // The handout's data are one or more constants with spaces between them, and nothing else.
        let data = case.input.strip_suffix('\n').unwrap_or(&case.input);
        if !data.split(' ').all(|word| constant(word).is_some()) {
            return None;
        }
        let (output, fault) = fair_run(&case.source, data)?;
        let group = match fault {
            None => None,
            Some(Fault::OutOfData | Fault::NullAssignment) => Some(ERROR_GROUP),
            Some(_) => return None,
        };
        Some(Answer {
            output,
            code: fault.is_some().into(),
            group,
            mention: None,
        })
    }

    fn simplify(&self, case: &Case) -> Vec<Case> {
        simplify::variants(case)
    }

    fn features(&self, case: &Case) -> BTreeSet<String> {
        let tokens = lex(&case.source).unwrap_or_default();
        let constructs = tokens.iter().map(|token| token.text).filter(|text| {
            [
                "+", "-", "*", "<", "<=", "!", "or", "else", "while", "input", "ref", "share",
            ]
            .contains(text)
        });
        let fault = fair_run(&case.source, &case.input).and_then(|(_, fault)| fault);
        let has_odd_name = tokens
            .iter()
            .any(|token| token.kind == Kind::Name && !infix::is_plain_name(token.text));
        let traits = [
            (fault == Some(Fault::OutOfData), "out-of-data"),
            (fault == Some(Fault::NullAssignment), "null-assignment"),
            (declares_a_name_twice(&tokens), "redeclaration"),
            (has_odd_name, "long-name"),
            (infix::tidy(&tokens) != case.source, "spacing"),
        ];
        let traits = traits
            .into_iter()
            .filter_map(|(present, name)| present.then_some(name));
        let mut features: BTreeSet<_> = constructs.chain(traits).map(String::from).collect();
        if features.is_empty() {
            features.insert(
                if tokens.iter().any(|token| token.text == "if") {
                    "if"
                } else {
                    "output"
                }
                .into(),
            );
        }
        features
    }
}

/// Returns the output and the error of a valid program that uses no unspecified behaviour.
fn fair_run(source: &str, data: &str) -> Option<(String, Option<Fault>)> {
    let (program, mut output) = (crate::parse(source).ok()?, Vec::new());
    let mut machine = Machine::new(&program, data, &mut output, Budget::steps(STEPS));
    let fault = machine.run().err().map(|error| error.fault);
    (!machine.met_open_behaviour).then_some((String::from_utf8(output).ok()?, fault))
}

fn declares_a_name_twice(tokens: &[Token]) -> bool {
    let mut seen = BTreeSet::new();
    let mut declared = tokens
        .windows(2)
        .filter(|pair| ["int", "ref", ","].contains(&pair[0].text));
    declared.any(|pair| !seen.insert(pair[1].text))
}
