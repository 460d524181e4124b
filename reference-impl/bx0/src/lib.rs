//! BX0, a language of straight-line programs over 64-bit integers.
//!
//! ```
//! let program = grade_bx0::parse("x = 1 << 4; print(x + ~x);")?;
//! let mut output = Vec::new();
//! grade_bx0::run(&program, &mut output, grade_lang::Budget::UNLIMITED)?;
//! assert_eq!(output, b"-1\n");
//! # Ok::<(), grade_bx0::Error>(())
//! ```

mod error;
mod generator;
mod lexer;
mod machine;
mod parser;
mod program;

use std::io::Write;

use grade_lang::Budget;

pub use error::{Error, Fault};
pub use generator::Bx0Generator;
pub use program::Program;

/// Scans and parses a program. BX0 has no static checks: an unset variable is found by running.
pub fn parse(source: &str) -> Result<Program, Error> {
    Ok(parser::parse(&lexer::lex(source)?)?)
}

/// Runs a program until it ends, fails or uses up the budget.
pub fn run(program: &Program, output: &mut dyn Write, budget: Budget) -> Result<(), Error> {
    machine::Machine::new(program, output, budget).run()
}
