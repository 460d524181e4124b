//! `grade ref vyp05` provides the handout's `compile`, and the interpreter of its pseudo-code.

use std::fmt::Display;
use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Subcommand, value_parser};
use grade_vyp05::{DEFAULT_SIZE, Fault, MAX_SIZE, Settings};

use super::source;

const REJECTED: u8 = 1;
// The virtual machine uses unusual exit codes, so that a pipeline can tell them from those of the
// student's compiler.
const MALFORMED_CODE: u8 = 65;
const STOPPED: u8 = 70;
const MAX_ERRORS_SHOWN: usize = 20;

#[derive(Subcommand)]
pub enum Vyp05 {
    /// Compile a VYP05 program to pseudo-code, like the handout's `compile`
    #[command(after_help = "\
The pseudo-code goes beside the source, with the suffix .out. Errors and warnings go to standard
error. After an error nothing is written, and the exit code is 1.

Example:
  grade ref vyp05 compile Tests/test01.vyp    # writes Tests/test01.out")]
    Compile {
        /// The program
        source: PathBuf,
    },
    /// Run pseudo-code on the machine
    #[command(after_help = "\
The exit code is 65 if the file cannot be read as pseudo-code, and 70 if a fault stops the run.

Example:
  echo 5 | grade ref vyp05 run --memory 65536 Tests/test01.out")]
    Run(Run),
}

#[derive(Args)]
pub struct Run {
    /// The pseudo-code
    code: PathBuf,
    /// The size of the memory
    #[arg(long, value_name = "BYTES", default_value_t = DEFAULT_SIZE)]
    #[arg(value_parser = value_parser!(u32).range(..=i64::from(MAX_SIZE)))]
    memory: u32,
    /// The size of the stack
    #[arg(long, value_name = "BYTES", default_value_t = DEFAULT_SIZE)]
    #[arg(value_parser = value_parser!(u32).range(..=i64::from(MAX_SIZE)))]
    stack: u32,
    /// Open the debugger at an `@` line even without a terminal; it shares standard input
    #[arg(long)]
    debug: bool,
    /// Stop with an error after this many instructions
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
}

impl Vyp05 {
    pub fn run(self) -> ExitCode {
        let outcome = match self {
            Self::Compile { source } => compile(&source),
            Self::Run(run) => run.run(),
        };
        outcome.map_or_else(ExitCode::from, |()| ExitCode::SUCCESS)
    }
}

fn compile(path: &Path) -> Result<(), u8> {
    let target = path.with_extension("out");
    if target == path {
        return Err(fail(
            REJECTED,
            format!("the output would replace {path:?}; rename the source"),
        ));
    }
    let text = source::read(path).map_err(|problem| fail(REJECTED, problem))?;
    let compiled = grade_vyp05::compile(&text).map_err(|errors| {
        errors
            .iter()
            .take(MAX_ERRORS_SHOWN)
            .for_each(|error| report("error", error));
        REJECTED
    })?;
    compiled
        .warning
        .iter()
        .for_each(|warning| report("warning", warning));
    fs::write(&target, compiled.code)
        .map_err(|cause| fail(REJECTED, format!("cannot write {target:?}: {cause}")))
}

impl Run {
    fn run(self) -> Result<(), u8> {
        let stopped = |error: grade_vyp05::Error| {
            fail(
                if error.fault == Fault::Malformed {
                    MALFORMED_CODE
                } else {
                    STOPPED
                },
                error,
            )
        };
        let text = source::read(&self.code).map_err(|problem| fail(MALFORMED_CODE, problem))?;
        let code = grade_vyp05::read_code(&text).map_err(stopped)?;
        let settings = Settings {
            memory: self.memory,
            stack: self.stack,
            budget: self.max_steps.into(),
        };
        let (mut input, mut stderr) = (io::stdin().lock(), io::stderr());
        let is_attended = self.debug || (input.is_terminal() && stderr.is_terminal());
        let console = is_attended.then_some(&mut stderr as &mut dyn Write);
        let mut output = BufWriter::new(io::stdout().lock());
        let outcome = grade_vyp05::run(&code, settings, &mut input, &mut output, console);
        let flushed = output.flush();
        outcome.map_err(stopped)?;
        flushed.map_err(|cause| fail(STOPPED, format!("cannot write the output: {cause}")))
    }
}

fn fail(code: u8, problem: impl Display) -> u8 {
    report("error", problem);
    code
}

fn report(kind: &str, message: impl Display) {
    // If standard error is closed, only the exit code remains.
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}
