//! `grade run`: grades submissions, and writes the reports of each.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use clap::Args;
use grade_engine::{Batch, Grader, Options, Submission};
use grade_results::{Results, Shard};

use crate::ci::{CiArgs, Gate};
use crate::failure::{Failure, Result, Status};
use crate::progress::Progress;
use crate::selection::SelectionArgs;
use crate::session::{self, SessionArgs, Subject};
use crate::shard::Part;
use crate::terminal::{DIM, say};
use crate::{output, summary};

const EXAMPLES: &str = "\
Examples:
  grade run submissions/xlogin99
  grade run --reference --suite ippecode
  grade run solution --suite tests --cmd 'python3 interpret.py --source={src} --input={in}'";

/// Grade submissions, and write a page, a JUnit file and results.json for each
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    /// A folder or an archive
    #[arg(value_name = "SUBMISSION", required_unless_present = "reference")]
    submissions: Vec<PathBuf>,
    /// Run the suite against its own reference
    #[arg(long, conflicts_with = "submissions")]
    reference: bool,
    #[command(flatten)]
    grading: GradingArgs,
    #[command(flatten)]
    ci: CiArgs,
}

/// The flags of every command that grades.
#[derive(Args)]
pub struct GradingArgs {
    /// Where reports go
    #[arg(long, value_name = "DIR", default_value = "reports")]
    pub out: PathBuf,
    /// Show hidden tests in full; such reports are not for students
    #[arg(long)]
    pub reveal: bool,
    /// Run each test this many times, and name those whose result varies
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    pub repeat: u16,
    /// Do part K of N, of a run's tests or of a class's students; `grade merge` joins the parts
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Part>,
    #[command(flatten)]
    pub session: SessionArgs,
    #[command(flatten)]
    pub selection: SelectionArgs,
}

impl GradingArgs {
    pub fn options(&self, submissions: &[PathBuf]) -> Result<Options> {
        let secret = submissions.iter().chain([&self.out]).cloned().collect();
        Ok(Options {
            repeat: self.repeat.into(),
            ..self.session.machine.options(secret)?
        })
    }
}

impl Run {
    pub fn run(self) -> Result<Status> {
        let session = &self.grading.session;
        let settings = session.settings(&self.submissions)?;
        self.check_names()?;
        if self.grading.shard.is_some() && self.ci.is_used() {
            return Err(Failure::usage(
                "the flags for CI judge a whole run; give them to `grade merge`",
            ));
        }
        let subjects: Vec<Subject<'_>> = if self.reference {
            vec![None]
        } else {
            self.submissions
                .iter()
                .map(|path| Some(path.as_path()))
                .collect()
        };
        let mut by_suite = BTreeMap::new();
        for subject in subjects {
            let store = session.store_for(subject, &settings)?;
            by_suite
                .entry(store.locate(""))
                .or_insert((store, Vec::new()))
                .1
                .push(subject);
        }

        let gate = self.ci.gate()?;
        let mut status = Status::Passed;
        for (store, subjects) in by_suite.into_values() {
            let grader = session.grader(
                store,
                self.reference,
                self.grading.options(&self.submissions)?,
            )?;
            let selection = self
                .grading
                .selection
                .select(&grader.suite, self.reference)?;
            let shard = self.grading.shard.map(|part| {
                let digest = |&subject: &Subject<'_>| session::load(subject, &grader).digest();
                let digests: BTreeSet<_> = subjects.iter().map(digest).collect();
                part.record(
                    &self.grading,
                    &grader.suite,
                    &selection.tests,
                    &format!("{digests:?}"),
                )
            });
            let tests = Part::share(self.grading.shard, selection.tests);
            let batch = Reporter {
                shard: shard.transpose()?,
                args: &self.grading,
                grader: &grader,
                gate: &gate,
                progress: Progress::new(tests.len() * subjects.len()),
                subjects,
                filtered_out: selection.filtered_out,
                outcome: Mutex::new(Ok(status)),
            };
            grader.grade(&tests, &batch).map_err(Failure::fault)?;
            let effort = batch.progress.finish();
            status = batch
                .outcome
                .into_inner()
                .unwrap_or_else(PoisonError::into_inner)?;
            say!("{DIM}{effort}{DIM:#}");
        }
        Ok(status)
    }

    fn check_names(&self) -> Result<()> {
        let mut paths = HashMap::new();
        for path in &self.submissions {
            let name = session::submission_name(path);
            if let Some(other) = paths.insert(name.clone(), path) {
                return Err(Failure::usage(format!(
                    "{} and {} would both be reported as {name}; rename one, or grade them apart with --out",
                    other.display(),
                    path.display()
                )));
            }
        }
        Ok(())
    }
}

struct Reporter<'a> {
    args: &'a GradingArgs,
    grader: &'a Grader,
    gate: &'a Gate<'a>,
    subjects: Vec<Subject<'a>>,
    filtered_out: usize,
    shard: Option<Shard>,
    progress: Progress,
    outcome: Mutex<Result<Status>>,
}

impl Batch for Reporter<'_> {
    fn count(&self) -> usize {
        self.subjects.len()
    }

    fn load(&self, index: usize) -> Submission {
        session::load(self.subjects[index], self.grader)
    }

    fn test_ended(&self, has_passed: bool, was_cached: bool) {
        self.progress.test_ended(has_passed, was_cached);
    }

    fn submission_ended(&self, index: usize, mut results: Results) {
        results.filtered_out = self.filtered_out;
        results.repeat_command = self
            .args
            .session
            .repeat_command(self.subjects[index], self.grader);
        results.shard.clone_from(&self.shard);
        if self.shard.is_none() {
            grade_engine::drop_empty_groups(&mut results);
        }
        if !self.args.reveal {
            self.grader.suite.conceal(&mut results);
        }
        let folder = self.args.out.join(&results.submission);
        let written = output::write_reports(&folder, &results);
        let mut outcome = self.outcome.lock().unwrap_or_else(PoisonError::into_inner);
        let judged = written.and_then(|()| {
            self.progress.print(|| {
                summary::print(&results, &folder.join(output::PAGE_FILE));
                let judged = self.gate.judge(&results, &folder);
                if self.subjects.len() > 1 {
                    say!();
                }
                judged
            })
        });
        *outcome = outcome.clone().and_then(|status| Ok(status.max(judged?)));
    }
}
