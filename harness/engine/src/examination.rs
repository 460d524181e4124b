//! One submission on its way through the tests: the cache, the check of warm starts, and repeats.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use grade_results::{Results, TestResult, Verdict};
use grade_sandbox::Ending;

use crate::attempt::{Attempt, Candidate};
use crate::cache::Log;
use crate::digest::Digest;
use crate::score::MOST_DETAILS;
use crate::suite::{Question, Test};
use crate::worker::Worker;
use crate::{Grader, Submission, Unusable, judge};

/// Of each task, this many tests run both warm and cold, and so do this many more failures.
const SAMPLES_PER_TASK: usize = 2;
const CHECKED_FAILURES: usize = 2;

/// The selected tests, in the order in which they run.
pub struct Plan<'a> {
    pub tests: &'a [&'a Test],
    /// Indices into `tests`. The samples come first, so that a difference is found early.
    order: Vec<usize>,
    samples: usize,
    /// A digest of the suite's other files, which a reference or a checker may use.
    support_files: String,
}

impl<'a> Plan<'a> {
    pub fn new(grader: &Grader, tests: &'a [&'a Test]) -> Self {
        let suite = &grader.suite;
        let mut samples = BTreeSet::new();
        for task in 0..suite.config.tasks.len() {
            let of_task: Vec<usize> = (0..tests.len()).filter(|&index| tests[index].task == task).collect();
            let middles = (0..SAMPLES_PER_TASK).map(|part| of_task.len() * (2 * part + 1) / (2 * SAMPLES_PER_TASK));
            samples.extend(middles.filter_map(|place| of_task.get(place)));
        }
        let rest = (0..tests.len()).filter(|index| !samples.contains(index));
        let order = samples.iter().copied().chain(rest).collect();

        let uses_files = |test: &&Test| test.rules.compare.0.checker.is_some();
        let has_own_reference = suite.config.tasks.iter().flat_map(|it| &it.reference).any(|it| it.mentions("suite"));
        let mut digest = Digest::default();
        if has_own_reference || tests.iter().any(uses_files) {
            let is_support = |path: &&String| suite.owner_of(path).is_none() && *path != crate::suite::CONFIG_FILE;
            for path in suite.paths.iter().filter(is_support) {
                digest.bytes(path).bytes(suite.store.read(path).unwrap_or_default());
            }
        }
        Self { tests, order, samples: samples.len(), support_files: digest.finish() }
    }
}

pub struct Examination<'a> {
    plan: &'a Plan<'a>,
    candidate: Candidate,
    log: Option<Log>,
    next: AtomicUsize,
    /// How a warm start differed from a plain one. Once that is known, all starts are plain.
    warm_difference: OnceLock<String>,
    checked_failures: AtomicUsize,
    sheet: Mutex<Sheet>,
}

#[derive(Default)]
struct Sheet {
    results: Vec<TestResult>,
    /// The tests whose details are kept: the first ones, whatever order they ended in.
    detailed: BTreeSet<usize>,
    /// The tests that were asked for while warm starts were allowed.
    asked_warm: Vec<usize>,
    done: usize,
}

pub struct Progress {
    pub was_cached: bool,
    pub has_passed: bool,
    /// This was the submission's last test, so it is time to [`finish`](Examination::finish).
    pub was_last: bool,
}

impl<'a> Examination<'a> {
    pub fn new(grader: &Grader, plan: &'a Plan<'a>, submission: Submission) -> Self {
        let cache =
            grader.options.cache.as_deref().filter(|_| grader.options.caches_verdicts && grader.options.repeat <= 1);
        let name = || Digest::default().bytes(submission.digest()).bytes(&grader.circumstances).finish();
        let log = cache.and_then(|cache| Log::open(cache, &name()));
        let tasks: BTreeSet<usize> = plan.tests.iter().map(|test| test.task).collect();
        Self {
            plan,
            candidate: grader.candidate(submission, tasks),
            log,
            next: AtomicUsize::new(0),
            warm_difference: OnceLock::new(),
            checked_failures: AtomicUsize::new(0),
            sheet: Mutex::new(Sheet { results: vec![TestResult::default(); plan.tests.len()], ..Sheet::default() }),
        }
    }

    /// Runs the next test, if one is left.
    pub fn step(&self, worker: &mut Worker<'_>) -> Option<Progress> {
        let turn = self.next.fetch_add(1, Relaxed);
        let &index = self.plan.order.get(turn)?;
        let warm = !worker.grader.options.cold && self.warm_difference.get().is_none();
        let (result, was_cached) = self.result(worker, index, warm, turn < self.plan.samples);
        let has_passed = result.verdict == Verdict::Pass;
        let mut sheet = self.sheet.lock().unwrap_or_else(PoisonError::into_inner);
        sheet.enter(index, result);
        sheet.asked_warm.extend(warm.then_some(index));
        sheet.done += 1;
        Some(Progress { was_cached, has_passed, was_last: sheet.done == self.plan.tests.len() })
    }

    pub fn finish(&self, worker: &mut Worker<'_>) -> Results {
        let mut sheet = std::mem::take(&mut *self.sheet.lock().unwrap_or_else(PoisonError::into_inner));
        let went_cold = self.warm_difference.get().is_some();
        for index in std::mem::take(&mut sheet.asked_warm).into_iter().filter(|_| went_cold) {
            sheet.enter(index, self.result(worker, index, false, false).0);
        }
        let mut results = worker.grader.results(&self.candidate, self.plan.tests, sheet.results);
        results.notices.extend(self.warm_difference.get().cloned());
        results
    }

    /// A test's result, and whether it came from the cache.
    fn result(&self, worker: &mut Worker<'_>, index: usize, warm: bool, is_sample: bool) -> (TestResult, bool) {
        let mut examine = || -> Result<(TestResult, bool), Unusable> {
            let question = worker.grader.suite.question(self.plan.tests[index]).map_err(Unusable::ours)?;
            let key = self.log.as_ref().map(|_| self.key(worker.grader, &question, warm)).transpose()?;
            let slot = self.log.as_ref().zip(key);
            if let Some(result) = slot.as_ref().and_then(|(log, key)| log.get(key)) {
                return Ok((result, true));
            }
            let attempt = self.candidate.attempt(worker, &question, warm)?;
            let mut result = judge::judge(worker, &question, &attempt, false);
            let is_trusted =
                !attempt.was_warm || self.holds_cold(worker, index, &question, &attempt, &result, is_sample)?;
            for _ in 1..worker.grader.options.repeat {
                let attempt = self.candidate.attempt(worker, &question, warm)?;
                let again = judge::judge(worker, &question, &attempt, false);
                let varies = result.varies || (again.verdict, &again.answer) != (result.verdict, &result.answer);
                if result.verdict == Verdict::Pass {
                    result = again;
                }
                result.varies = varies;
            }
            // SIGKILL and SIGTERM may have come from outside, as when a batch system ends the run.
            let is_lasting = !matches!(result.verdict, Verdict::Error | Verdict::Timeout)
                && !matches!(attempt.ending, Ending::Signalled(9 | 15));
            if let Some((log, key)) = slot.filter(|_| is_lasting && is_trusted) {
                log.put(&key, &result);
            }
            Ok((result, false))
        };
        examine().unwrap_or_else(|unusable| (judge::not_run(unusable), false))
    }

    /// Runs a sample, or one of the first failures, again with a plain start, and compares.
    fn holds_cold(
        &self,
        worker: &mut Worker<'_>,
        index: usize,
        question: &Question,
        warm: &Attempt,
        result: &TestResult,
        is_sample: bool,
    ) -> Result<bool, Unusable> {
        let is_early_failure =
            || result.verdict != Verdict::Pass && self.checked_failures.fetch_add(1, Relaxed) < CHECKED_FAILURES;
        if result.verdict == Verdict::Timeout || !(is_sample || is_early_failure()) {
            return Ok(true);
        }
        let Some(part) = self.candidate.attempt(worker, question, false)?.difference_from(warm) else {
            return Ok(true);
        };
        let test = if question.rules.hidden { "a hidden test" } else { &self.plan.tests[index].id };
        self.warm_difference.get_or_init(|| {
            format!("The {part} of {test} differed between a warm and a plain start, so every test was started cold.")
        });
        Ok(false)
    }

    fn key(&self, grader: &Grader, question: &Question, warm: bool) -> Result<String, Unusable> {
        let config = &grader.suite.config;
        let mut digest = Digest::default();
        digest.value(&(&*question.rules, question.code, warm, &config.tasks[question.task].codes));
        digest.bytes(&question.source).bytes(&question.input).bytes(&question.output).bytes(&self.plan.support_files);
        for stage in config.stages(question.task) {
            let task = &config.tasks[stage];
            digest.bytes(&self.candidate.program(stage)?.fingerprint).value(&(&task.ext, &task.codes));
            if stage != question.task {
                digest.value(&*grader.task_rules[stage]);
            }
        }
        if let Some(checker) = &question.rules.compare.0.checker {
            crate::program::Command::trusted(grader, checker)?.add_to(&mut digest);
        }
        Ok(digest.finish())
    }
}

impl Sheet {
    fn enter(&mut self, index: usize, result: TestResult) {
        self.detailed.remove(&index);
        self.detailed.extend(result.detail.is_some().then_some(index));
        self.results[index] = result;
        if let Some(last) = (self.detailed.len() > MOST_DETAILS).then(|| self.detailed.pop_last()).flatten() {
            self.results[last].detail = None;
        }
    }
}
