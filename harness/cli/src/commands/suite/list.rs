//! `grade suite list` lists the built-in suites, or the tests of one suite.

use std::path::PathBuf;

use clap::Args;
use grade_engine::Suite;
use grade_report::points;

use crate::failure::{Result, Status};
use crate::suites::{self, SuiteArgs};
use crate::terminal::{BOLD, safe, say};

/// List the built-in suites, or the tests of one suite
#[derive(Args)]
#[command(after_help = "Examples:\n  grade suite list\n  grade suite list ippecode")]
pub struct List {
    /// A built-in suite or a folder
    suite: Option<PathBuf>,
}

impl List {
    pub fn run(self) -> Result<Status> {
        let load = |name: &std::path::Path| -> Result<Suite> {
            let store = suites::store(name, "".as_ref())?;
            let config = SuiteArgs::default().config_for_reading(&store)?;
            Ok(Suite::new(store, config)?)
        };
        if let Some(name) = &self.suite {
            load(name)?
                .tests
                .iter()
                .for_each(|test| say!("{}", safe(&test.id)));
            return Ok(Status::Passed);
        }
        say!(
            "{BOLD}{:10}{:>5}{:>8}{:>7}  {:32}title{BOLD:#}",
            "suite",
            "tests",
            "points",
            "bonus",
            "tasks"
        );
        for name in grade_suites::names() {
            let Suite { config, tests, .. } = load(name.as_ref())?;
            let worth = |bonus| {
                config
                    .groups
                    .iter()
                    .filter(|group| group.bonus == bonus)
                    .filter_map(|group| group.points)
                    .sum::<f64>()
            };
            let [regular, bonus] = [
                worth(false),
                worth(true).min(config.bonus_cap.unwrap_or(f64::MAX)),
            ]
            // An empty sum is -0.0, and adding zero keeps it from printing with a minus sign.
            .map(|sum| points(sum + 0.0));
            let tasks = config
                .tasks
                .iter()
                .map(|task| task.name.as_str())
                .collect::<Vec<_>>()
                .join(", ");
            say!(
                "{name:10}{:>5}{regular:>8}{bonus:>7}  {tasks:32}{}",
                tests.len(),
                config.title.unwrap_or_default()
            );
        }
        Ok(Status::Passed)
    }
}
