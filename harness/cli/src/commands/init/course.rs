//! Determines what another system must install to grade a course: `grade`, the suite and its tools.

use std::path::{Path, PathBuf};

use clap::Args;
use grade_engine::Suite;
use grade_engine::suite::Amount;

use super::destination::Destination;
use crate::failure::{Failure, Result};
use crate::settings::{Settings, StudentsFile};
use crate::suites::{self, SuiteArgs};

/// The flags for a system that installs `grade` itself.
#[derive(Args)]
pub struct InstallArgs {
    /// A built-in suite or a folder [default: the nearest grade.toml's]
    #[arg(long, value_name = "NAME|DIR")]
    suite: Option<PathBuf>,
    /// The git URL or release .tar.gz to install grade from [default: `install-from` in grade.toml]
    #[arg(long, value_name = "URL")]
    install_from: Option<String>,
    /// The limit on one submission's total CPU time [default: a value that fits the system's time
    /// limit]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    budget: Option<Amount>,
    #[command(flatten)]
    pub destination: Destination,
}

/// The suite and the install source, from the flags and `grade.toml` together.
pub struct Resolved {
    pub suite: Suite,
    /// The place to install `grade` from.
    pub source: Option<String>,
}

impl InstallArgs {
    /// Returns the job's `--budget`, or `default_seconds` if none was given.
    pub fn budget_or(&self, default_seconds: u32) -> String {
        self.budget
            .map_or_else(|| default_seconds.to_string(), |given| given.to_string())
    }

    pub fn resolve(&self) -> Result<Resolved> {
        let settings = Settings::nearest(&[], StudentsFile::Counts).map_err(Failure::usage)?;
        let store = match &self.suite {
            Some(name) => Some(suites::store(name, Path::new(""))?),
            None => SuiteArgs::default().named(&settings)?,
        };
        let none = || {
            Failure::usage(format!(
                "name a suite with --suite: a folder, or {}",
                suites::built_in_names()
            ))
        };
        let suite = SuiteArgs::default().load(store.ok_or_else(none)?, false)?;
        let source = self.install_from.clone().or(settings.install_from);
        Ok(Resolved { suite, source })
    }
}

/// Returns the Debian and Ubuntu packages of the programs that the suite starts.
pub fn packages(suite: &Suite) -> String {
    let starts = suite.config.tasks.iter().flat_map(|task| &task.start);
    let programs = starts
        .flat_map(|start| start.build.iter().chain([&start.command]))
        .filter_map(|words| words.0.first());
    let mut packages = std::collections::BTreeSet::from(["ca-certificates", "curl", "python3"]);
    for program in programs {
        packages.extend(match program.as_str() {
            "java" | "javac" => &["default-jdk-headless"][..],
            "make" | "gmake" | "cc" | "gcc" | "g++" => &["build-essential", "bison", "flex"],
            "node" => &["nodejs"],
            _ => &[],
        });
    }
    Vec::from_iter(packages).join(" ")
}
