//! The `grade` command.

mod reference;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(name = "grade", version)]
enum Command {
    /// Run a reference implementation
    #[command(subcommand)]
    Ref(reference::Language),
}

fn main() -> ExitCode {
    let Command::Ref(language) = Command::parse();
    language.run()
}
