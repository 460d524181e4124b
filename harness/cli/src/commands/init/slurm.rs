//! `grade init slurm` writes the jobs that grade a class on a cluster.

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use clap::Args;

use super::destination::Destination;
use super::template::{render, shell_word};
use crate::commands::class::ClassCommand;
use crate::failure::{Failure, Result};
use crate::suites;
use crate::terminal::{safe, say};

/// The default budget, with which one student takes at most 40 minutes of a job's two hours.
const BUDGET_SECONDS: u32 = 1200;

/// Write an array job that grades a class in shards, and a job that merges them
#[derive(Args)]
#[command(after_help = "Example:\n  grade init slurm hand-ins --shards 8 --suite ippecode")]
pub struct Slurm {
    /// The hand-ins, on a file system that every node sees
    #[arg(value_name = "CLASS", default_value = "submissions")]
    class: PathBuf,
    /// A built-in suite or a folder [default: as for `grade class`]
    #[arg(long, value_name = "NAME|DIR")]
    suite: Option<PathBuf>,
    /// The number of jobs that share the class
    #[arg(long, value_name = "N", default_value = "8")]
    shards: NonZeroU16,
    /// The number of cores for each job
    #[arg(long, value_name = "N", default_value = "2")]
    cpus: NonZeroU16,
    /// The folder for the merged reports
    #[arg(long, value_name = "DIR", default_value = "reports")]
    out: PathBuf,
    #[command(flatten)]
    destination: Destination,
    /// Further flags for `grade class`
    #[arg(last = true, value_name = "FLAGS")]
    flags: Vec<String>,
}

impl Slurm {
    /// Checks the arguments now, so that a mistake does not first show in the log of a job that has
    /// waited in a queue.
    fn check(&self) -> Result<()> {
        let refuse = |problem: String| Failure::usage(format!("the jobs would fail: {problem}"));
        let mut words: Vec<OsString> = vec!["class".into(), self.class.clone().into()];
        words.extend(
            self.suite
                .iter()
                .flat_map(|suite| ["--suite".into(), suite.into()]),
        );
        // The jobs set these flags themselves, so clap refuses them if they are given again.
        words.extend(["--shard=1/1", "--jobs=1", "--out=."].map(OsString::from));
        words.extend(self.flags.iter().map(OsString::from));
        let command = ClassCommand::augment_args(clap::Command::new("grade class"));
        let matches = command.try_get_matches_from(words).map_err(|error| {
            let message = error.to_string();
            let problem = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
            refuse(format!("{problem}; after `--` give flags of `grade class`, but not --shard, --jobs or --out"))
        })?;
        let path_of = |name| matches.get_one::<PathBuf>(name);
        if let Some(suite) = path_of("suite") {
            suites::store(suite, Path::new(""))?;
        }
        let tables = ["roster", "points", "times"]
            .into_iter()
            .filter_map(path_of);
        for path in tables.chain([&self.class]) {
            path.metadata().map_err(|error| {
                refuse(format!("{}: {error}; name one that exists", path.display()))
            })?;
        }
        Ok(())
    }

    pub fn run(self) -> Result<()> {
        self.check()?;
        let here = std::env::current_dir().map_err(Failure::fault)?;
        let suite = self
            .suite
            .iter()
            .flat_map(|suite| ["--suite".into(), shell_word(suite)]);
        let is_budget = |flag: &String| flag == "--budget" || flag.starts_with("--budget=");
        let has_own_budget = self.flags.iter().any(is_budget);
        let budget = (!has_own_budget).then(|| format!("--budget {BUDGET_SECONDS}"));
        let class = [shell_word(here.join(&self.class))]
            .into_iter()
            .chain(suite)
            .chain(budget)
            .chain(self.flags.iter().map(shell_word));
        let values = [
            ("SHARDS", self.shards.to_string()),
            ("CPUS", self.cpus.to_string()),
            (
                "GRADE",
                shell_word(std::env::current_exe().map_err(Failure::fault)?),
            ),
            ("FOLDER", shell_word(&here)),
            ("CLASS", class.collect::<Vec<_>>().join(" ")),
            ("OUT", shell_word(here.join(&self.out))),
        ];
        self.destination.write(&[
            (
                "slurm/submit.sh",
                render(include_str!("../../../templates/ci/submit.sh"), &values),
            ),
            (
                "slurm/shard.sbatch",
                render(include_str!("../../../templates/ci/shard.sbatch"), &values),
            ),
            (
                "slurm/merge.sbatch",
                render(include_str!("../../../templates/ci/merge.sbatch"), &values),
            ),
        ])?;
        let submit = safe(self.destination.dir.join("slurm/submit.sh").display());
        say!("Start it with {submit}, which hands its arguments, such as --partition, to sbatch.");
        Ok(())
    }
}
