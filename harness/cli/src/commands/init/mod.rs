//! `grade init`: the files that another system needs in order to run `grade`.

mod gradescope;
mod repositories;
mod slurm;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clap::{Args, Subcommand};
use grade_engine::Suite;
use regex::{Captures, Regex};

use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::settings::{Settings, StudentsFile};
use crate::suites::{self, SuiteArgs};
use crate::terminal::{safe, say};

const INSTALLER: &str = include_str!("../../../templates/ci/install.sh");

#[derive(Subcommand)]
pub enum System {
    Github(repositories::Github),
    Gitlab(repositories::Gitlab),
    Gradescope(gradescope::Gradescope),
    Slurm(slurm::Slurm),
}

impl System {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Github(command) => command.run(),
            Self::Gitlab(command) => command.run(),
            Self::Gradescope(command) => command.run(),
            Self::Slurm(command) => command.run(),
        }
        .map(|()| Status::Passed)
    }
}

#[derive(Args)]
struct Destination {
    /// The folder to write into
    #[arg(long, value_name = "DIR", default_value = ".")]
    dir: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

impl Destination {
    fn write(&self, files: &[(&str, Vec<u8>)]) -> Result<()> {
        let is_in_the_way = |(name, bytes): &&(&str, Vec<u8>)| {
            std::fs::read(self.dir.join(name)).is_ok_and(|old| old != *bytes)
        };
        if let Some((name, _)) = files.iter().find(is_in_the_way).filter(|_| !self.force) {
            let cure = "give --force to replace it, or --dir to write elsewhere";
            return Err(Failure::usage(format!(
                "{} exists; {cure}",
                self.dir.join(name).display()
            )));
        }
        let files = || files.iter().map(|(name, bytes)| (*name, bytes.as_slice()));
        output::write_files(&self.dir, files())?;
        output::mark_scripts_executable(&self.dir, files())?;
        files().for_each(|(name, _)| say!("Wrote {}", safe(self.dir.join(name).display())));
        Ok(())
    }
}

/// What a system that installs `grade` for itself is told.
#[derive(Args)]
struct Course {
    /// A built-in suite or a folder [default: the nearest grade.toml's]
    #[arg(long, value_name = "NAME|DIR")]
    suite: Option<PathBuf>,
    /// Where grade is installed from: a git URL, or a release's .tar.gz [default: `install-from` in grade.toml]
    #[arg(long, value_name = "URL")]
    install_from: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

impl Course {
    /// The suite, and the place to install from.
    fn resolve(&self) -> Result<(Suite, Option<String>)> {
        let settings = Settings::find(&[], StudentsFile::Counts).map_err(Failure::usage)?;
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
        Ok((suite, self.install_from.clone().or(settings.install_from)))
    }
}

/// The Debian and Ubuntu packages of the programs that the suite starts.
fn packages(suite: &Suite) -> String {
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

/// Puts in the values of `@NAME@`, which the caller has quoted for the file's language. A line
/// that is only a name with an empty value is dropped.
fn render(template: &str, values: &[(&str, String)]) -> Vec<u8> {
    static NAME: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new("@([A-Z_]+)@").ok());
    let value = |found: &Captures<'_>| match values.iter().find(|(name, _)| *name == &found[1]) {
        Some((_, value)) => value.clone(),
        None if &found[1] == "VERSION" => env!("CARGO_PKG_VERSION").to_owned(),
        None => found[0].to_owned(),
    };
    let lines = template.split_inclusive('\n').filter_map(|line| {
        let filled = NAME.as_ref()?.replace_all(line, value);
        (filled != "\n" || line == "\n").then_some(filled)
    });
    lines.collect::<String>().into_bytes()
}

fn shell_word(word: impl AsRef<std::ffi::OsStr>) -> String {
    format!(
        "'{}'",
        word.as_ref().to_string_lossy().replace('\'', r"'\''")
    )
}
