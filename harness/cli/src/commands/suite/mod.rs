//! `grade suite`: the maintainer's kit.

mod bless;
mod check;
mod copy;
mod list;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use grade_engine::suite::Store;

use crate::failure::{Failure, Result, Status};
use crate::session::SessionArgs;
use crate::suites;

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

/// The suite to work on. For a folder without `suite.toml`, `--cmd` is its reference.
#[derive(Args)]
struct Target {
    /// A built-in suite or a folder [default: the nearest grade.toml's, else the current folder]
    #[arg(value_name = "SUITE", conflicts_with = "suite")]
    name: Option<PathBuf>,
    #[command(flatten)]
    session: SessionArgs,
}

impl Target {
    fn store(&self) -> Result<Store> {
        self.name.as_ref().map_or_else(
            || default_store(&self.session),
            |name| suites::store(name, "".as_ref()),
        )
    }
}

fn default_store(session: &SessionArgs) -> Result<Store> {
    let here = Store::Folder(".".into());
    if session.suite.suite.is_none() && here.has_config() {
        return Ok(here);
    }
    let none = || {
        Failure::usage(format!(
            "name a suite: a folder, or {}",
            suites::built_in_names()
        ))
    };
    session
        .suite
        .named(&session.settings(&[])?)?
        .ok_or_else(none)
}
