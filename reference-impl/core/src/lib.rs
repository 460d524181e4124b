//! Core, a small imperative language with `int` and `ref` variables in nested scopes.
//!
//! ```
//! let program = grade_core::parse("program begin int x; x = input(); output(x - 2 - 3); end")?;
//! let mut output = Vec::new();
//! grade_core::run(&program, "1", &mut output, grade_lang::Budget::UNLIMITED)?;
//! assert_eq!(output, b"2\n");
//! # Ok::<(), grade_core::Error>(())
//! ```

mod checks;
mod error;
mod generator;
mod lexer;
mod machine;
mod memory;
mod parser;
mod program;

use std::io::Write;

use grade_lang::Budget;

pub use error::{Error, Fault};
pub use generator::CoreGenerator;
pub use program::Program;

/// Scans, parses and checks a program.
pub fn parse(source: &str) -> Result<Program, Error> {
    let tree = parser::parse(&lexer::lex(source)?)?;
    let places = checks::resolve(&tree)?;
    Ok(Program { tree, places })
}

/// Runs a program. `data` is the text of its `.data` file.
pub fn run(
    program: &Program,
    data: &str,
    output: &mut dyn Write,
    budget: Budget,
) -> Result<(), Error> {
    machine::Machine::new(program, data, output, budget).run()
}
