//! Tries each common toolchain by grading a small program as if it were a submission.

use std::collections::BTreeMap;
use std::sync::Arc;

use grade_engine::suite::{Bare, Store, Words};
use grade_engine::{Grader, Options, Submission, Suite, Toolchains};
use grade_results::{Results, Verdict};
use grade_sandbox::{Entry, Tree};
use serde::Deserialize;

use crate::failure::{Failure, Result};

/// A program that prints `ok` if its toolchain works.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trial {
    /// The programs that must be installed; the first names the trial.
    pub needs: Vec<String>,
    files: BTreeMap<String, String>,
    build: Option<Words>,
    command: Words,
}

/// The outcome of a trial.
pub enum TrialOutcome {
    Absent,
    Works,
    /// The toolchain is installed but does not work. The text is the reason that is shown to the
    /// user.
    Fails(String),
}

impl Trial {
    pub fn all() -> Result<Vec<Self>> {
        #[derive(Deserialize)]
        struct File {
            trial: Vec<Trial>,
        }
        let file: File = toml::from_str(include_str!("trials.toml")).map_err(Failure::fault)?;
        Ok(file.trial)
    }

    pub fn run(&self, toolchains: &Toolchains, options: &Options) -> TrialOutcome {
        if self
            .needs
            .iter()
            .any(|name| toolchains.locate(name, &[]).is_err())
        {
            return TrialOutcome::Absent;
        }
        let results = match self.grade(options) {
            Ok(results) => results,
            Err(failure) => return TrialOutcome::Fails(failure.message),
        };
        let Some(failed) = results
            .tests
            .iter()
            .find(|test| test.verdict != Verdict::Pass)
        else {
            return TrialOutcome::Works;
        };
        let log = results
            .tasks
            .iter()
            .find_map(|task| task.build_log.as_ref()?.text.lines().next());
        TrialOutcome::Fails(log.map_or_else(
            || failed.reason.clone(),
            |line| format!("{}: {line}", failed.reason),
        ))
    }

    fn grade(&self, options: &Options) -> Result<Results> {
        let files = BTreeMap::from([("trial.src", &b""[..]), ("trial.out", b"ok\n")]);
        let bare = Bare {
            command: Some(self.command.clone()),
            build: self.build.clone(),
            ..Bare::default()
        };
        let suite = Suite::new(
            Store::BuiltIn {
                name: "doctor".into(),
                files,
            },
            bare.config(),
        )?;
        let grader = Grader::new(suite, options.clone()).map_err(Failure::fault)?;
        let mut tree = Tree::default();
        for (name, text) in &self.files {
            tree.insert(name, Entry::file(text.clone().into_bytes(), false))
                .map_err(Failure::fault)?;
        }
        let tests: Vec<_> = grader.suite.tests.iter().collect();
        grader
            .grade_one(&tests, Submission::new("trial", Ok(Arc::new(tree))))
            .map_err(Failure::fault)
    }
}
