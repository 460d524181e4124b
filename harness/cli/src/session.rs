//! Sets up what every command that runs a submission needs: the suite, a grader and the
//! submission's files.

use std::convert::Infallible;
use std::path::{Path, PathBuf};

use clap::Args;
use grade_common::ChosenEntry;
use grade_engine::suite::Store;
use grade_engine::{Grader, Options, Submission};
pub use grade_intake::submission_name;
use grade_intake::{Contents, ReadOptions};

use crate::execution::ExecutionArgs;
use crate::failure::{Failure, Result, Status};
use crate::settings::{Settings, StudentsFile};
use crate::suites::{self, SuiteArgs};

#[derive(Args, Default)]
pub struct SessionArgs {
    #[command(flatten)]
    pub suite: SuiteArgs,
    /// The entry point to use instead of the suite's; may be repeated
    #[arg(long, value_name = "[TASK=]FILE", value_parser = |text: &str| Ok::<_, Infallible>(ChosenEntry::from(text)))]
    pub entry: Vec<ChosenEntry>,
    #[command(flatten)]
    pub execution: ExecutionArgs,
}

/// A submission's path, or `None` for the suite's reference.
pub type Subject<'a> = Option<&'a Path>;

impl SessionArgs {
    pub fn settings(&self, submissions: &[PathBuf]) -> Result<Settings> {
        for path in submissions {
            path.metadata().map_err(|error| {
                Failure::usage(format!(
                    "{}: {error}; name a submission's folder or archive",
                    path.display()
                ))
            })?;
        }
        // If a suite is named, a `grade.toml` inside the submission is not trusted.
        let students_file = match self.suite.suite {
            Some(_) => StudentsFile::Ignored,
            None => StudentsFile::Counts,
        };
        Settings::nearest(submissions, students_file).map_err(Failure::usage)
    }

    pub fn store_for(&self, subject: Subject<'_>, settings: &Settings) -> Result<Store> {
        match (self.suite.named(settings)?, subject) {
            (Some(store), _) => Ok(store),
            (None, None) => Err(Failure::usage(format!(
                "name a suite with --suite: a folder, or {}",
                suites::built_in_names()
            ))),
            (None, Some(path)) => {
                let submission = read_submission(path, ReadOptions::new(&|_| false));
                let tree = submission.files().map_err(|unusable| Failure {
                    status: if unusable.is_ours {
                        Status::Fault
                    } else {
                        Status::Usage
                    },
                    message: format!("{}: {}", path.display(), unusable.reason),
                })?;
                suites::detect(&tree, &path.display().to_string())
            }
        }
    }

    pub fn grader(&self, store: Store, as_reference: bool, options: Options) -> Result<Grader> {
        let suite = self.suite.load(store, as_reference)?;
        for task in self.entry.iter().filter_map(|entry| entry.task.as_deref()) {
            suite
                .config
                .task_index(task)
                .map_err(|problem| Failure::usage(format!("--entry: {problem}")))?;
        }
        self.execution.grader(suite, options)
    }

    /// Reads a submission, and gives it the entry points from `--entry`.
    pub fn load(&self, subject: Subject<'_>, grader: &Grader) -> Submission {
        load(subject, grader).with_entries(&self.entry)
    }

    /// Returns the command that runs one test again, without the test's id.
    pub fn repeat_command(&self, subject: Subject<'_>, grader: &Grader) -> Vec<String> {
        self.repeat_command_at(subject, grader, &self.entry)
    }

    /// Works like [`Self::repeat_command`], with `entry_points` instead of those from `--entry`.
    pub fn repeat_command_at(
        &self,
        subject: Subject<'_>,
        grader: &Grader,
        entry_points: &[ChosenEntry],
    ) -> Vec<String> {
        let suite = match &grader.suite.store {
            Store::BuiltIn { name, .. } => name.clone(),
            Store::Folder(folder) => as_argument(folder),
        };
        let subject = subject.map_or_else(|| "--reference".into(), as_argument);
        let mut words = vec![
            "grade".into(),
            "show".into(),
            subject,
            "--suite".into(),
            suite,
        ];
        words.extend(self.suite.bare_words());
        words.extend(self.execution.limit_words());
        for entry in entry_points {
            words.extend(["--entry".into(), as_argument(entry.to_string().as_ref())]);
        }
        for path in &self.execution.read {
            words.extend(["--read".into(), as_argument(path)]);
        }
        let mut ids = grader.suite.tests.iter().map(|test| &test.id);
        // Without `--`, an id that starts with a hyphen would be read as a flag.
        if ids.any(|id| id.starts_with('-')) {
            words.push("--".into());
        }
        words
    }
}

fn as_argument(path: &Path) -> String {
    match path.to_string_lossy() {
        path if path.starts_with('-') => format!("./{path}"),
        path => path.into_owned(),
    }
}

pub fn load(subject: Subject<'_>, grader: &Grader) -> Submission {
    subject.map_or_else(Submission::reference, |path| {
        let is_secret = grader.secret_filter();
        read_submission(
            path,
            ReadOptions::new(&is_secret).for_suite(&grader.suite.config),
        )
    })
}

fn read_submission(path: &Path, terms: ReadOptions<'_>) -> Submission {
    Contents::into_submission(grade_intake::read_on(path, terms), submission_name(path))
}
