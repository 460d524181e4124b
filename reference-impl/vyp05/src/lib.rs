//! VYP05: a compiler from a small imperative language to pseudo-code, and the machine that runs it.
//!
//! ```
//! let compiled = grade_vyp05::compile("void main { printfloat(readint() / 2 + 0.25); }").unwrap();
//! let code = grade_vyp05::read_code(&compiled.code)?;
//! let mut output = Vec::new();
//! grade_vyp05::run(&code, Default::default(), &mut "7".as_bytes(), &mut output, None)?;
//! assert_eq!(output, b"3.25\n");
//! # Ok::<(), grade_vyp05::Error>(())
//! ```

mod checks;
mod codegen;
mod debugger;
mod error;
mod generator;
mod instruction;
mod lexer;
mod machine;
mod parser;
mod program;
mod reader;
mod syntax;

use std::io::{BufRead, Write};

use grade_lang::Diagnostic;

pub use error::{Error, Fault};
pub use generator::Vyp05Generator;
pub use machine::{DEFAULT_SIZE, MAX_SIZE, Settings};
pub use reader::{Code, read_code};

/// The compiler's result for a valid program.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Compiled {
    /// The text of the `.out` file.
    pub code: String,
    /// This is set if text follows `main`. Such text is ignored.
    pub warning: Option<Diagnostic>,
}

/// Compiles a program, or gives its first syntax error, or else all of its semantic errors.
pub fn compile(source: &str) -> Result<Compiled, Vec<Diagnostic>> {
    let tokens = lexer::lex(source);
    let tree = parser::parse(&tokens).map_err(|error| vec![error])?;
    let checked = checks::check(&tree);
    if !checked.errors.is_empty() {
        return Err(checked.errors);
    }
    let warning = tree
        .after_main
        .map(|at| Diagnostic::new(at, "the text after `main` is ignored"));
    Ok(Compiled {
        code: codegen::generate(&checked.program),
        warning,
    })
}

/// Runs pseudo-code. Given a `console`, an `@` line opens the debugger, which writes there and
/// takes its commands from `input`.
pub fn run(
    code: &Code,
    settings: Settings,
    input: &mut dyn BufRead,
    output: &mut dyn Write,
    console: Option<&mut dyn Write>,
) -> Result<(), Error> {
    let mut machine = machine::Machine::new(code, settings, input, output);
    if let Some(console) = console {
        debugger::attend(&mut machine, console)?;
    }
    while machine.step()? {}
    Ok(())
}
