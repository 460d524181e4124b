//! Generates random programs for `grade fuzz`, and decides which of them are fair tests.

mod builder;
mod faults;
mod interpreter;
mod layout;
mod literals;
mod parser;
mod simplify;
mod source_text;
mod string_variables;
mod traits;

use grade_lang::{Case, Generator, Rng};

use self::interpreter::InterpreterGenerator;
use self::parser::ParserGenerator;
use crate::Dialect;

/// Returns the generator named `ippecode-parser`, `ippecode-interpreter` or `taci2018`.
pub fn generator(name: &str) -> Option<&'static dyn Generator> {
    match name {
        "ippecode-parser" => Some(&ParserGenerator),
        "ippecode-interpreter" => Some(&InterpreterGenerator(Dialect::Ippecode)),
        "taci2018" => Some(&InterpreterGenerator(Dialect::Taci2018)),
        _ => None,
    }
}

/// Generates cases until one is fair. That is simpler than ruling out every overflow beforehand.
fn first_fair(generator: &dyn Generator, mut draw: impl FnMut() -> Case) -> Case {
    let fair = (0..50)
        .map(|_| draw())
        .find(|case| generator.answer(case).is_some());
    fair.unwrap_or_else(draw)
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

fn one_in(rng: &mut Rng, chances: u32) -> bool {
    rng.u32(..chances) == 0
}
