//! `grade ref`: thin commands around the references, with their handouts' arguments and codes.

use std::process::ExitCode;

use clap::Subcommand;
use grade_lang::Generator;

#[derive(Subcommand)]
pub enum Language {}

impl Language {
    pub fn run(self) -> ExitCode {
        match self {}
    }
}

/// The generator that a task's `generator` key names.
pub fn generator(_name: &str) -> Option<&'static dyn Generator> {
    None
}
