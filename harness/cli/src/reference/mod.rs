//! `grade ref`: thin commands around the references, with their handouts' arguments and codes.

mod ippecode;

use std::process::ExitCode;

use clap::Subcommand;
use grade_lang::Generator;

#[derive(Subcommand)]
pub enum Language {
    /// IPPeCode, a three-address code: its parser and its interpreter
    #[command(subcommand)]
    Ippecode(ippecode::Ippecode),
    /// TACI, the 2018 dialect of IPPeCode
    #[command(subcommand)]
    Taci2018(ippecode::Taci2018),
}

impl Language {
    pub fn run(self) -> ExitCode {
        match self {
            Self::Ippecode(command) => command.run(),
            Self::Taci2018(command) => command.run(),
        }
    }
}

/// The generator that a task's `generator` key names.
pub fn generator(_name: &str) -> Option<&'static dyn Generator> {
    None
}
