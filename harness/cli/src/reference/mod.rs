//! `grade ref` runs the reference implementations, with the arguments and exit codes of their
//! handouts.

mod bx0;
mod core;
mod ippecode;
mod source;
mod vyp05;

use std::process::ExitCode;

use clap::Subcommand;
use grade_lang::Generator;

#[derive(Subcommand)]
pub enum Language {
    /// IPPeCode, a three-address code: its parser and its interpreter
    #[command(
        subcommand,
        after_help = "Example:\n  grade ref ippecode parse program.src -"
    )]
    Ippecode(ippecode::Ippecode),
    /// TACI, the 2018 dialect of IPPeCode
    #[command(
        subcommand,
        after_help = "Example:\n  grade ref taci2018 run program.xml"
    )]
    Taci2018(ippecode::Taci2018),
    /// Core, an imperative language with scopes and references
    #[command(
        subcommand,
        after_help = "Example:\n  grade ref core run program.code input.data"
    )]
    Core(core::Core),
    /// BX0, straight-line programs over 64-bit integers
    #[command(subcommand, after_help = "Example:\n  grade ref bx0 run program.bx")]
    Bx0(bx0::Bx0),
    /// VYP05: its compiler, and the machine that runs the pseudo-code
    #[command(
        subcommand,
        after_help = "Example:\n  grade ref vyp05 compile program.vyp"
    )]
    Vyp05(vyp05::Vyp05),
}

impl Language {
    pub fn run(self) -> ExitCode {
        match self {
            Self::Ippecode(command) => command.run(),
            Self::Taci2018(command) => command.run(),
            Self::Core(command) => command.run(),
            Self::Bx0(command) => command.run(),
            Self::Vyp05(command) => command.run(),
        }
    }
}

/// Returns the generator that a task's `generator` key names.
pub fn generator(name: &str) -> Option<&'static dyn Generator> {
    match name {
        "core" => Some(&grade_core::CoreGenerator),
        "bx0" => Some(&grade_bx0::Bx0Generator),
        "vyp05" => Some(&grade_vyp05::Vyp05Generator),
        _ => grade_ippecode::generator(name),
    }
}
