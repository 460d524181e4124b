//! Chooses the suite that a maintenance command works on.

use std::path::PathBuf;

use clap::Args;
use grade_engine::suite::Store;

use crate::failure::{Failure, Result};
use crate::session::SessionArgs;
use crate::suites;

/// The suite to work on. For a folder without `suite.toml`, `--cmd` is its reference.
#[derive(Args)]
pub struct Target {
    /// A built-in suite or a folder [default: the nearest grade.toml's, else the current folder]
    #[arg(value_name = "SUITE", conflicts_with = "suite")]
    name: Option<PathBuf>,
    #[command(flatten)]
    pub session: SessionArgs,
}

impl Target {
    pub fn store(&self) -> Result<Store> {
        self.name.as_ref().map_or_else(
            || default_store(&self.session),
            |name| suites::store(name, "".as_ref()),
        )
    }
}

pub fn default_store(session: &SessionArgs) -> Result<Store> {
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
