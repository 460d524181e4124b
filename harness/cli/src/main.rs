//! The `grade` command.

mod baseline;
mod ci;
mod commands;
mod execution;
mod failure;
mod interrupt;
mod logging;
mod output;
mod progress;
mod reference;
mod selection;
mod session;
mod settings;

mod suites;
mod summary;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::failure::Failure;

const AFTER_HELP: &str = "\
Example:
  grade run submissions/xlogin99

Exit code: 0 every scored test passed (bonus tests aside); 1 some did not, or a check found something;
2 wrong usage or a broken suite; 3 a fault of grade or of the machine.";

/// Grades and conformance-tests interpreters and compilers
#[derive(Parser)]
#[command(name = "grade", version, after_help = AFTER_HELP, max_term_width = 110)]
enum Command {
    Run(commands::run::Run),
    Show(commands::show::Show),
    Check(commands::check::Check),
    Class(commands::class::ClassCommand),
    Merge(commands::merge::Merge),
    Similar(commands::similar::Similar),
    Shrink(commands::shrink::Shrink),
    Fuzz(commands::fuzz::Fuzz),
    /// List, start, copy, check and extend suites
    #[command(subcommand, after_help = "Example:\n  grade suite check ippecode")]
    Suite(commands::suite::SuiteCommand),
    /// Write the files that a CI system or a cluster needs
    #[command(
        subcommand,
        after_help = "Example:\n  grade init github --suite ippecode"
    )]
    Init(commands::init::System),
    Doctor(commands::doctor::Doctor),
    Completions(commands::manual::Completions),
    Man(commands::manual::Manual),
    Schema(commands::manual::Schema),
    /// Run a reference implementation
    #[command(
        subcommand,
        after_help = "Example:\n  grade ref ippecode parse program.src -"
    )]
    Ref(reference::Language),
}

fn main() -> ExitCode {
    // `grade` starts itself as the sandbox supervisor and as the page counter. These modes are
    // handled before clap, so that they stay out of the help.
    let first_argument = std::env::args_os().nth(1).unwrap_or_default();
    if first_argument == grade_sandbox::SUPERVISOR_ARGUMENT {
        return grade_sandbox::supervise();
    }
    if first_argument == grade_intake::rules::PAGE_COUNTER_ARGUMENT {
        return grade_intake::rules::serve_as_page_counter();
    }
    logging::install();
    let run = || match Command::parse() {
        Command::Ref(language) => Ok(language.run()),
        Command::Run(command) => command.run().map(Into::into),
        Command::Show(command) => command.run().map(Into::into),
        Command::Check(command) => command.run().map(Into::into),
        Command::Class(command) => command.run().map(Into::into),
        Command::Merge(command) => command.run().map(Into::into),
        Command::Similar(command) => command.run().map(Into::into),
        Command::Shrink(command) => command.run().map(Into::into),
        Command::Fuzz(command) => command.run().map(Into::into),
        Command::Suite(command) => command.run().map(Into::into),
        Command::Init(command) => command.run().map(Into::into),
        Command::Completions(command) => command.run(Command::command()).map(Into::into),
        Command::Man(command) => command.run(Command::command()).map(Into::into),
        Command::Schema(command) => command.run().map(Into::into),
        Command::Doctor(command) => command.run().map(Into::into),
    };
    // A panic is a fault of `grade`, and must not look like a failed test.
    let outcome = std::panic::catch_unwind(run)
        .unwrap_or_else(|_| Err(Failure::fault("grade has a bug; see above")));
    interrupt::yield_if_interrupted();
    outcome.unwrap_or_else(|failure| {
        terminal::error(&failure.message);
        failure.status.into()
    })
}
