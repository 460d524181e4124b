//! A suite together with the machine that runs it.

use std::io;
use std::path::Path;
use std::sync::{Arc, RwLock};

use grade_common::{Submission, Unusable};
use grade_results::Results;
use grade_suite::{CONFIG_FILE, Rules, Suite, Test};

use crate::allowance::{Allowance, is_cut_short};
use crate::budget::Budget;
use crate::candidate::Candidate;
use crate::checkers::Checkers;
use crate::checks::Checks;
use crate::context::Context;
use crate::host::Host;
use crate::judge::{self, Details};
use crate::options::Options;
use crate::resident_compiler::ResidentCompiler;
use crate::runner::Runner;
use crate::test_run::{Request, run_test};
use crate::{cache, score};

/// Comparing XML recurses, within a limit that this covers with room to spare.
const STACK_BYTES: usize = 128 << 20;

/// Grades submissions on one suite.
pub struct Grader {
    /// What it grades on.
    pub suite: Suite,
    options: Options,
    host: Host,
    task_rules: Vec<Arc<Rules>>,
    checkers: Checkers,
    compiler: ResidentCompiler,
    machine: RwLock<()>,
}

impl Grader {
    /// Runs nothing yet.
    pub fn new(suite: Suite, options: Options) -> io::Result<Self> {
        options
            .cache
            .as_deref()
            .filter(|_| options.caches_verdicts)
            .inspect(|cache| cache::prune(cache));
        let rules_of = |task| Arc::new(suite.config.rules_for(task, None));
        Ok(Self {
            host: Host::new(&suite, &options)?,
            task_rules: (0..suite.config.tasks.len()).map(rules_of).collect(),
            checkers: Checkers::default(),
            compiler: ResidentCompiler::default(),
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

    /// Whether a path inside a submission's folder is ours, and must not be copied with it.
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

    /// Runs one test afresh, and keeps its details even if it passes.
    pub fn show(&self, submission: Submission, test: &Test) -> io::Result<Results> {
        let candidate = Candidate::new(self.context(), submission, [test.task]);
        let budget = Budget::of(&self.options);
        let examine = |runner: &mut Runner<'_>| {
            runner.allowance = Allowance::new(budget.clone(), None);
            let question = &self.suite.question(test).map_err(Unusable::ours)?;
            let request = Request::cold(question, &test.id, Details::Always);
            let finding = run_test(&candidate, &Checks::default(), runner, request)?;
            Ok((finding.result, finding.run.note))
        };
        let unjudged = |unusable: Unusable| match &budget {
            Some(budget) if is_cut_short(&unusable) => budget.unfinished(),
            _ => judge::not_run(unusable),
        };
        let judged = self.on_workers(1, |runner| {
            examine(runner).unwrap_or_else(|unusable| (unjudged(unusable), None))
        })?;
        let (judged, notes): (Vec<_>, Vec<_>) = judged.into_iter().unzip();
        let mut results = score::results(&candidate, &[test], judged);
        results.notices.extend(notes.into_iter().flatten());
        Ok(results)
    }

    /// Runs `work` once on each worker thread, of which there are no more than `most`.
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
