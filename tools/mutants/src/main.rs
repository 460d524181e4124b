//! `grade ref ippecode` alone, which links in a moment where `grade` takes many.

#[expect(dead_code, reason = "the 2018 dialect has a suite of its own")]
mod ippecode;

use clap::Parser;

#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    command: ippecode::Ippecode,
}

fn main() -> std::process::ExitCode {
    Arguments::parse().command.run()
}
