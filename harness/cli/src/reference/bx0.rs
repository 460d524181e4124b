//! `grade ref bx0` behaves like the handout's `bx0_interpreter.py`.

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Subcommand;

use super::source;

#[derive(Subcommand)]
pub enum Bx0 {
    /// Interpret a BX0 program, like bx0_interpreter.py
    #[command(after_help = "\
An error is one line on standard error, and the exit code is then 1.

Example:
  grade ref bx0 run fibonacci.bx")]
    Run {
        /// The program
        file: PathBuf,
        /// Stop with an error after this many operands, operators and statements
        #[arg(long, value_name = "N")]
        max_steps: Option<u64>,
    },
}

impl Bx0 {
    pub fn run(self) -> ExitCode {
        self.interpret()
            .map(|()| ExitCode::SUCCESS)
            .unwrap_or_else(|error| {
                let _ = writeln!(io::stderr(), "error: {error}");
                ExitCode::FAILURE
            })
    }

    fn interpret(self) -> Result<(), Box<dyn Error>> {
        let Self::Run { file, max_steps } = self;
        let program = grade_bx0::parse(&source::read(&file)?)?;
        let mut output = BufWriter::new(io::stdout().lock());
        grade_bx0::run(&program, &mut output, max_steps.into())?;
        Ok(output.flush()?)
    }
}
