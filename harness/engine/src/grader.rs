//! The engine's entry point, which joins a suite with the machine that runs it.

use std::io;
use std::path::Path;
use std::sync::{Arc, RwLock};

use grade_common::{Submission, Unusable};
use grade_results::Results;
use grade_suite::{CONFIG_FILE, Rules, Suite, Test};

use crate::build::persistent_compiler::PersistentCompiler;
use crate::cache;
use crate::context::Context;
use crate::execute::prepared_submission::PreparedSubmission;
use crate::execute::runner::Runner;
use crate::host::Host;
use crate::judge::checkers::Checkers;
use crate::judge::{self, Details};
use crate::options::Options;
use crate::run_error::RunError;
use crate::schedule::budget::Budget;
use crate::schedule::time_slice::TimeSlice;
use crate::score;
use crate::triage::rerun::checks::Checks;
use crate::triage::rerun::{TestRequest, run_test};

/// The stack of a worker thread. Comparing XML is recursive, and this is far more than it can need.
const STACK_BYTES: usize = 128 << 20;

/// Grades submissions on one suite.
pub struct Grader {
    /// The suite that submissions are graded on.
    pub suite: Suite,
    options: Options,
    host: Host,
    task_rules: Vec<Arc<Rules>>,
    checkers: Checkers,
    compiler: PersistentCompiler,
    /// Every running job shares this lock, so that one job can take it and run alone.
    machine: RwLock<()>,
}

impl Grader {
    /// Makes a grader. No program runs yet.
    pub fn new(suite: Suite, options: Options) -> io::Result<Self> {
        options
            .cache
            .as_deref()
            .filter(|_| options.caches_verdicts)
            .inspect(|cache| cache::file::prune(cache));
        let rules_of = |task| Arc::new(suite.config.rules_for(task, None));
        Ok(Self {
            host: Host::new(&suite, &options)?,
            task_rules: (0..suite.config.tasks.len()).map(rules_of).collect(),
            checkers: Checkers::default(),
            compiler: PersistentCompiler::default(),
            machine: RwLock::default(),
            suite,
            options,
        })
    }

    pub(crate) fn context(&self) -> Context<'_> {
        let Self {
            suite,
            options,
            host,
            task_rules,
            checkers,
            compiler,
            ..
        } = self;
        Context {
            suite,
            options,
            host,
            task_rules,
            checkers,
            compiler,
        }
    }

    /// Returns a filter for the paths in a submission's folder that belong to the teacher, such as
    /// the suite. Those must not be copied into the sandbox.
    pub fn secret_filter(&self) -> impl Fn(&Path) -> bool + Sync + '_ {
        let Host {
            places,
            tests_folder,
            ..
        } = &self.host;
        move |path| {
            let in_suite = tests_folder
                .as_ref()
                .and_then(|folder| path.strip_prefix(folder).ok()?.to_str());
            let is_test_file = |path| path == CONFIG_FILE || self.suite.owner_of(path).is_some();
            places
                .secret
                .iter()
                .chain(&places.home)
                .any(|secret| secret == path)
                || in_suite.is_some_and(is_test_file)
        }
    }

    /// Runs one test without the cache, and keeps its details even if it passes.
    pub fn show(&self, submission: Submission, test: &Test) -> io::Result<Results> {
        let prepared = PreparedSubmission::new(self.context(), submission, [test.task]);
        let budget = Budget::of(&self.options);
        let examine = |runner: &mut Runner<'_>| {
            runner.time_slice = TimeSlice::new(budget.clone(), None);
            let test_case = &self.suite.test_case(test).map_err(Unusable::ours)?;
            let request = TestRequest::cold(test_case, &test.id, Details::Always);
            let checked = run_test(&prepared, &Checks::default(), runner, request)?;
            Ok((checked.result, Some(checked.run)))
        };
        let unjudged = |error: RunError| match (&budget, error) {
            (Some(budget), RunError::OutOfTime) => budget.unfinished(),
            (_, error) => judge::not_run(error.into()),
        };
        let judged = self.on_workers(1, |runner| {
            examine(runner).unwrap_or_else(|error| (unjudged(error), None))
        })?;
        let (judged, runs): (Vec<_>, Vec<_>) = judged.into_iter().unzip();
        let mut results = score::results(&prepared, &[test], judged, &runs);
        let notes = runs.into_iter().flatten().filter_map(|run| run.note);
        results.notices.extend(notes);
        Ok(results)
    }

    /// Starts at most `most` worker threads, and runs `work` once on each of them.
    pub(crate) fn on_workers<T: Send>(
        &self,
        most: usize,
        work: impl Fn(&mut Runner<'_>) -> T + Sync,
    ) -> io::Result<Vec<T>> {
        let threads = self.options.jobs.min(most).max(1);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build();
        Ok(pool
            .map_err(io::Error::other)?
            .broadcast(|_| work(&mut Runner::new(self.options.mechanisms, &self.machine))))
    }
}
