//! `grade ref core` behaves like the handout's `Main`.

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Subcommand;

use super::source;

#[derive(Subcommand)]
pub enum Core {
    /// Interpret a Core program, like Main.java or Main.py
    #[command(after_help = "\
An error is one line `ERROR: ...` on standard output, and the exit code is then 1.

Example:
  grade ref core run sum.code sum.data")]
    Run {
        /// The program
        code: PathBuf,
        /// The integers that input() reads, separated by spaces [default: none]
        data: Option<PathBuf>,
        /// Stop with an error after this many statements
        #[arg(long, value_name = "N")]
        max_steps: Option<u64>,
    },
}

impl Core {
    pub fn run(self) -> ExitCode {
        let mut output = BufWriter::new(io::stdout().lock());
        let Err(error) = self.interpret(&mut output) else {
            return ExitCode::SUCCESS;
        };
        // The handout requires errors on standard output. If that is closed, only the exit code
        // remains.
        let _ = writeln!(output, "ERROR: {error}");
        ExitCode::FAILURE
    }

    fn interpret(self, output: &mut impl Write) -> Result<(), Box<dyn Error>> {
        let Self::Run {
            code,
            data,
            max_steps,
        } = self;
        let program = grade_core::parse(&source::read(&code)?)?;
        let data = data
            .as_deref()
            .map(source::read)
            .transpose()?
            .unwrap_or_default();
        grade_core::run(&program, &data, output, max_steps.into())?;
        Ok(output.flush()?)
    }
}
