//! `grade run` grades submissions and writes the reports of each.

mod last_failures;
mod watch;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use clap::Args;
use grade_class::shards::ShardSpec;
use grade_engine::suite::Store;
use grade_engine::{Batch, Grader, Options, Submission, TestEnd};
use grade_results::{Record, Results, Shard};

use self::watch::Saves;
use crate::ci::{CiArgs, CiGate};
use crate::execution::BudgetArgs;
use crate::failure::{Failure, Result, Status};
use crate::progress::Progress;
use crate::selection::{Selection, SelectionArgs};
use crate::session::{self, SessionArgs, Subject};
use crate::settings::Settings;
use crate::terminal::{DIM, say};
use crate::{execution, output, summary, terminal};

const EXAMPLES: &str = "\
Examples:
  grade run submissions/xlogin99
  grade run --reference --suite ippecode
  grade run solution --suite tests --cmd 'python3 interpret.py --source={src} --input={in}'";

/// Grade submissions, and write a page, a JUnit file and results.json for each
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    /// A folder or an archive [default: the current folder]
    #[arg(value_name = "SUBMISSION")]
    submissions: Vec<PathBuf>,
    /// Run the suite against its own reference
    #[arg(long, conflicts_with = "submissions")]
    reference: bool,
    /// Run only the tests that failed last time
    #[arg(long, conflicts_with = "shard")]
    failed: bool,
    /// Grade again whenever a file is saved, starting with the tests that failed
    #[arg(long, conflicts_with_all = ["reference", "shard", "ci"])]
    watch: bool,
    #[command(flatten)]
    grading: GradingArgs,
    #[command(flatten)]
    ci: CiArgs,
}

/// The flags of every command that grades.
#[derive(Args)]
pub struct GradingArgs {
    /// The folder for the reports
    #[arg(long, value_name = "DIR", default_value = "reports")]
    pub out: PathBuf,
    /// Show hidden tests in full; such reports are not for students
    #[arg(long)]
    pub reveal: bool,
    /// Run each test this many times, and name those whose result varies
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    pub repeat: u16,
    /// Do only shard K of N of a run's tests or a class's students; `grade merge` joins the shards
    #[arg(long, value_name = "K/N")]
    pub shard: Option<ShardSpec>,
    #[command(flatten)]
    pub session: SessionArgs,
    /// Run tests again if their cached verdict is a timeout
    #[arg(long)]
    retry_timeouts: bool,
    #[command(flatten)]
    budget: BudgetArgs,
    #[command(flatten)]
    pub selection: SelectionArgs,
}

impl GradingArgs {
    /// Returns a description of the flags that all shards of a run must share.
    pub fn shared_by_shards(&self) -> String {
        let SessionArgs {
            suite,
            execution,
            entry,
        } = &self.session;
        format!(
            "{:?}",
            (
                suite.bare_words(),
                execution.limit_words(),
                self.reveal,
                entry,
                self.repeat
            )
        )
    }

    pub fn options(&self, submissions: &[PathBuf]) -> Result<Options> {
        let secret = submissions.iter().chain([&self.out]).cloned().collect();
        Ok(Options {
            repeat: self.repeat.into(),
            recalls_timeouts: !self.retry_timeouts,
            budget: self.budget.budget,
            ..self.session.execution.options(secret)?
        })
    }
}

impl Run {
    pub fn run(mut self) -> Result<Status> {
        if self.submissions.is_empty() && !self.reference {
            self.submissions.push(".".into());
        }
        if (self.failed || self.watch) && self.submissions.len() > 1 {
            return Err(Failure::usage(
                "--failed and --watch take one submission; name only one",
            ));
        }
        let scope = if self.failed {
            Scope::LastFailures
        } else {
            Scope::All
        };
        if self.watch {
            self.keep_grading(scope)
        } else {
            self.grade_all(scope)
        }
    }

    /// Grades after every save until Ctrl-C. An error does not end it, because a later save may fix
    /// the error.
    fn keep_grading(&self, first: Scope) -> Result<Status> {
        // Writing the reports or the cache must not count as a save.
        let ours: Vec<_> = execution::cache_folder()
            .into_iter()
            .chain([self.grading.out.clone()])
            .collect();
        self.grading.session.settings(&self.submissions)?;
        let saves = Saves::watch(&self.submissions[0], &ours)?;
        let mut status = self.grade_all(first)?;
        loop {
            say!("\n{DIM}Waiting for a save; Ctrl-C ends this.{DIM:#}");
            saves.wait()?;
            let has_preview = status != Status::Passed && first == Scope::All;
            let preview = has_preview
                .then(|| self.grade_all(Scope::Preview))
                .transpose();
            status = preview
                .and_then(|_| self.grade_all(first))
                .unwrap_or_else(|failure| {
                    terminal::error(&failure.message);
                    Status::Passed
                });
        }
    }

    fn grade_all(&self, scope: Scope) -> Result<Status> {
        let settings = self.grading.session.settings(&self.submissions)?;
        self.check_names()?;
        if self.grading.shard.is_some() && self.ci.is_used() {
            return Err(Failure::usage(
                "the flags for CI judge a whole run; give them to `grade merge`",
            ));
        }
        let batches = self.batches(&settings)?;
        let gate = self.ci.gate()?;
        let mut status = Status::Passed;
        for batch in batches {
            status = status.max(self.grade(batch, &gate, scope)?);
        }
        Ok(status)
    }

    fn subjects(&self) -> Vec<Subject<'_>> {
        if self.reference {
            return vec![None];
        }
        self.submissions
            .iter()
            .map(|path| Some(path.as_path()))
            .collect()
    }

    /// Groups the submissions by the suite that each is for.
    fn batches(&self, settings: &Settings) -> Result<Vec<SuiteBatch<'_>>> {
        let mut by_suite = BTreeMap::new();
        for subject in self.subjects() {
            let store = self.grading.session.store_for(subject, settings)?;
            let batch = by_suite.entry(store.locate("")).or_insert(SuiteBatch {
                store,
                subjects: Vec::new(),
            });
            batch.subjects.push(subject);
        }
        Ok(by_suite.into_values().collect())
    }

    /// Grades one suite's submissions, and reports on each as it finishes.
    fn grade(&self, batch: SuiteBatch<'_>, gate: &CiGate<'_>, scope: Scope) -> Result<Status> {
        let SuiteBatch { store, subjects } = batch;
        let args = &self.grading;
        let options = args.options(&self.submissions)?;
        let grader = args.session.grader(store, self.reference, options)?;
        let mut selection = args.selection.select(&grader.suite, self.reference)?;
        if scope != Scope::All {
            let name =
                subjects[0].map_or_else(|| Submission::reference().name, session::submission_name);
            let record = args.out.join(name).join(output::RESULTS_FILE);
            let failed = last_failures::failed_tests(&record, &grader.suite)?;
            selection.keep(|test| failed.contains(&test.id));
            if selection.tests.is_empty() {
                say!("No test failed last time.");
                return Ok(Status::Passed);
            }
        }
        if scope == Scope::Preview {
            let submission = args.session.load(subjects[0], &grader);
            summary::print_preview(
                &grader
                    .grade_one(&selection.tests, submission)
                    .map_err(Failure::fault)?,
            );
            return Ok(Status::Passed);
        }
        let shard = self.shard_record(&grader, &selection, &subjects)?;
        let tests = ShardSpec::share(args.shard, selection.tests);
        let reporter = RunReporter {
            args,
            grader: &grader,
            gate,
            progress: Progress::new(tests.len() * subjects.len()),
            subjects,
            filtered_out: selection.filtered_out,
            shard,
            outcome: Mutex::new(Ok(Status::Passed)),
        };
        grader.grade(&tests, &reporter).map_err(Failure::fault)?;
        reporter.finish()
    }

    /// Returns the description with which `grade merge` checks that shards belong together, if
    /// `--shard` is given.
    fn shard_record(
        &self,
        grader: &Grader,
        selection: &Selection<'_>,
        subjects: &[Subject<'_>],
    ) -> Result<Option<Shard>> {
        let Some(part) = self.grading.shard else {
            return Ok(None);
        };
        let digest = |&subject: &Subject<'_>| session::load(subject, grader).digest();
        let digests: BTreeSet<_> = subjects.iter().map(digest).collect();
        let submissions = format!("{digests:?}");
        let record = part.record(
            &self.grading.shared_by_shards(),
            &grader.suite,
            &selection.tests,
            &submissions,
        )?;
        Ok(Some(record))
    }

    fn check_names(&self) -> Result<()> {
        let mut paths = HashMap::new();
        for path in &self.submissions {
            let name = session::submission_name(path);
            if let Some(other) = paths.insert(name.clone(), path) {
                let fix = "rename one, or grade them apart with --out";
                return Err(Failure::usage(format!(
                    "{} and {} would both be reported as {name}; {fix}",
                    other.display(),
                    path.display()
                )));
            }
        }
        Ok(())
    }
}

/// The subset of the selected tests that is run.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    All,
    LastFailures,
    /// The last failures are run, and only a one-line summary is printed.
    Preview,
}

/// A suite, and the submissions to grade with it.
struct SuiteBatch<'a> {
    store: Store,
    subjects: Vec<Subject<'a>>,
}

/// A batch that gives the submissions to the engine, and writes and prints their results as they
/// arrive.
struct RunReporter<'a> {
    args: &'a GradingArgs,
    grader: &'a Grader,
    gate: &'a CiGate<'a>,
    subjects: Vec<Subject<'a>>,
    filtered_out: usize,
    shard: Option<Shard>,
    progress: Progress,
    /// The worst status so far, or the first failure.
    outcome: Mutex<Result<Status>>,
}

impl RunReporter<'_> {
    /// Adds the details that only the command line knows, and removes those that students may not
    /// see.
    fn complete(&self, record: &mut Record, subject: Subject<'_>) {
        let results = &mut record.results;
        results.filtered_out = self.filtered_out;
        results.repeat_command = self.args.session.repeat_command(subject, self.grader);
        results.shard.clone_from(&self.shard);
        // A shard keeps its empty groups and gets no explanations. `grade merge` does both steps.
        if self.shard.is_none() {
            grade_engine::drop_empty_groups(results);
        }
        if !self.args.reveal {
            self.grader.suite.conceal_record(record);
        }
        if self.shard.is_none() {
            grade_explain::explain(&mut record.results);
        }
    }

    /// Prints the summary and the outcome of the CI checks.
    fn announce(&self, results: &Results, folder: &Path) -> Result<Status> {
        self.progress.print(|| {
            summary::print(results, &folder.join(output::PAGE_FILE));
            let judged = self.gate.judge(results, folder);
            if self.subjects.len() > 1 {
                say!();
            }
            judged
        })
    }

    fn finish(self) -> Result<Status> {
        let statistics = self.progress.finish();
        let outcome = self.outcome.into_inner();
        let status = outcome.unwrap_or_else(PoisonError::into_inner)?;
        say!("{DIM}{statistics}{DIM:#}");
        Ok(status)
    }
}

impl Batch for RunReporter<'_> {
    fn count(&self) -> usize {
        self.subjects.len()
    }

    fn load(&self, index: usize) -> Submission {
        self.args.session.load(self.subjects[index], self.grader)
    }

    fn test_settled(&self, end: TestEnd) {
        self.progress.test_ended(end);
    }

    fn submission_ended(&self, index: usize, results: Results) {
        self.submission_recorded(index, results.into());
    }

    fn submission_recorded(&self, index: usize, mut record: Record) {
        self.complete(&mut record, self.subjects[index]);
        let folder = self.args.out.join(&record.results.submission);
        let written = output::write_reports(&folder, &record).map_err(Failure::from);
        // The lock is held while printing, so that two summaries do not mix.
        let mut outcome = self.outcome.lock().unwrap_or_else(PoisonError::into_inner);
        let judged = written.and_then(|()| self.announce(&record.results, &folder));
        *outcome = outcome.clone().and_then(|status| Ok(status.max(judged?)));
    }
}
