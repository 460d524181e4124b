//! `grade suite` holds the commands for maintaining a suite.

mod bless;
mod check;
mod copy;
mod list;
mod target;

use clap::Subcommand;

use crate::failure::{Result, Status};

#[derive(Subcommand)]
pub enum SuiteCommand {
    List(list::List),
    Init(copy::Init),
    Export(copy::Export),
    Check(check::Check),
    Bless(bless::Bless),
    Add(bless::Add),
}

impl SuiteCommand {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::List(command) => command.run(),
            Self::Init(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Bless(command) => command.run(),
            Self::Add(command) => command.run(),
        }
    }
}
