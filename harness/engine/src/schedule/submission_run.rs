//! Takes one submission through its tests. It joins the scheduler, the cache and the results.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_common::{Submission, Unusable};
use grade_results::{Evidence, Record, StartMethod, TestResult, TestRun, Verdict};
use grade_suite::{Codes, TestCase};

use crate::cache::submission_cache::SubmissionCache;
use crate::execute::prepared_submission::PreparedSubmission;
use crate::execute::runner::Runner;
use crate::judge::{self, Details};
use crate::run_error::RunError;
use crate::schedule::budget::Budget;
use crate::schedule::plan::{Plan, PlannedTest};
use crate::schedule::result_collector::ResultCollector;
use crate::schedule::scheduler::{Contention, ScheduledRun, Scheduler};
use crate::schedule::time_slice::TimeSlice;
use crate::score;
use crate::triage::rerun::checks::Checks;
use crate::triage::rerun::{TestRequest, run_test};
use crate::triage::{self, Action, FastStarts};

/// The grading of one submission, in which any number of threads can take part.
pub struct SubmissionRun<'a> {
    plan: &'a Plan<'a>,
    prepared: PreparedSubmission<'a>,
    cache: SubmissionCache<'a>,
    budget: Option<Arc<Budget>>,
    checks: Checks,
    state: Mutex<RunState>,
}

struct RunState {
    scheduler: Scheduler,
    collector: ResultCollector,
    /// The tests whose results came from fast starts.
    started_fast: Vec<usize>,
    time_lost: Duration,
}

/// The verdict of one test, and where it came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TestEnd {
    /// The result's verdict.
    pub verdict: Verdict,
    /// The source of the result.
    pub origin: Origin,
}

/// The source of a test's result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The test ran.
    Run,
    /// The result of an earlier run was in the cache.
    Cache,
    /// The test could not be started, as when the entry point is missing.
    NoStart,
    /// The budget ran out before the test had ended.
    Unfinished,
}

/// The progress that one scheduled run has made.
#[derive(Default)]
pub struct Progress {
    /// This is set only the first time that a test gets a result.
    pub end: Option<TestEnd>,
    /// This was the submission's last test, so it is time to [`finish`](SubmissionRun::finish).
    pub was_last: bool,
}

struct TestOutcome {
    result: TestResult,
    /// A test that could not start or finish has no record of its run.
    run: Option<TestRun>,
    origin: Origin,
}

impl<'a> SubmissionRun<'a> {
    pub fn new(plan: &'a Plan<'a>, submission: Submission) -> Self {
        let tasks: BTreeSet<usize> = plan.tests.iter().map(|test| test.task).collect();
        let prepared = PreparedSubmission::new(plan.context, submission, tasks);
        let cache = SubmissionCache::open(plan, &prepared.submission);
        cache.recall_failed_builds(&prepared);
        let checks = Checks::default();
        if let Some(notice) = cache.recall_difference(&prepared) {
            checks.distrust_fast_starts(notice);
        }
        let budget = Budget::of(plan.context.options);
        let scheduler = Scheduler::new(plan.planned_tests(), budget.as_deref().map(Budget::left));
        Self {
            plan,
            prepared,
            cache,
            budget,
            checks,
            state: Mutex::new(RunState {
                scheduler,
                collector: ResultCollector::new(plan.tests.len()),
                started_fast: Vec::new(),
                time_lost: Duration::ZERO,
            }),
        }
    }

    fn state(&self) -> MutexGuard<'_, RunState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the time spent on timeouts and on runs that were stopped early.
    pub fn time_lost(&self) -> Duration {
        self.state().time_lost
    }

    /// Runs the next test. The result is `None` if no test is waiting.
    pub fn step(&self, runner: &mut Runner<'_>, contention: Contention) -> Option<Progress> {
        let left = self.budget.as_deref().map(Budget::left);
        let next = self.state().scheduler.next(contention, left)?;
        runner.time_slice = TimeSlice::new(self.budget.clone(), next.length);
        let outcome = self.obtain_result(runner, next.test);
        let time_slice = std::mem::take(&mut runner.time_slice);
        Some(match outcome {
            Some(outcome) => self.record(next, outcome, &time_slice),
            None => {
                let mut state = self.state();
                state.time_lost += time_slice.spent;
                state
                    .scheduler
                    .postpone(next, self.plan.tests[next.test.index].points);
                Progress::default()
            }
        })
    }

    fn fast_starts(&self) -> FastStarts {
        let options = self.plan.context.options;
        self.checks.fast_starts(options.allows_fast_starts())
    }

    /// Records a result. Once fast starts are distrusted, the tests that had one are scheduled
    /// again.
    fn record(&self, scheduled: ScheduledRun, outcome: TestOutcome, used: &TimeSlice) -> Progress {
        let TestOutcome {
            result,
            run,
            origin,
        } = outcome;
        let had_fast_start = run
            .as_ref()
            .is_some_and(|run| run.start != StartMethod::Cold);
        let (index, verdict) = (scheduled.test.index, result.verdict);
        let state = &mut *self.state();
        let has_timed_out = verdict == Verdict::Timeout;
        if has_timed_out {
            state.time_lost += used.spent;
        }
        let has_run_to_its_end = origin == Origin::Run && !has_timed_out;
        state
            .scheduler
            .close(scheduled, has_run_to_its_end.then_some(used.longest_stage));
        let is_first = !state.collector.has(index);
        state.collector.record(index, result, run);
        state.started_fast.extend(had_fast_start.then_some(index));
        let has_fast_results = !state.started_fast.is_empty();
        if let Some(reason) = triage::reason_to_overrule(self.fast_starts(), has_fast_results) {
            for index in state.started_fast.drain(..) {
                reason.log((Action::RunTest, &self.plan.tests[index].id));
                state.scheduler.add(PlannedTest {
                    index,
                    is_sample: false,
                });
            }
        }
        Progress {
            end: is_first.then_some(TestEnd { verdict, origin }),
            was_last: state.scheduler.is_done(),
        }
    }

    /// Returns the record of all tests. Call it once, after the last test.
    pub fn finish(&self) -> Record {
        let (judged, runs) = self.state().collector.take();
        let mut results = score::results(&self.prepared, self.plan.tests, judged, &runs);
        self.cache.keep_failed_builds(&self.prepared);
        self.cache.add_build_warnings(&self.prepared, &mut results);
        if self.fast_starts() == FastStarts::Distrusted {
            results.notices.extend(self.checks.difference().cloned());
        }
        if let Some(budget) = &self.budget {
            budget.add_notice(&mut results);
        }
        score::record(results, runs)
    }

    /// Gets the result of one test. It is `None` if the time slice ended and the test can run
    /// again.
    fn obtain_result(&self, runner: &mut Runner<'_>, test: PlannedTest) -> Option<TestOutcome> {
        let not_started = |unusable| TestOutcome {
            result: judge::not_run(unusable),
            run: None,
            origin: Origin::NoStart,
        };
        let test_case = match self
            .plan
            .context
            .suite
            .test_case(self.plan.tests[test.index])
        {
            Ok(test_case) => test_case,
            Err(error) => return Some(not_started(Unusable::ours(error))),
        };
        let mut outcome = match self.recall_or_run(runner, test, &test_case) {
            Ok(outcome) => outcome,
            Err(RunError::OutOfTime) => {
                let spent = self
                    .budget
                    .as_ref()
                    .filter(|budget| budget.left().is_zero())?;
                TestOutcome {
                    result: spent.unfinished(),
                    run: None,
                    origin: Origin::Unfinished,
                }
            }
            Err(RunError::Unusable(unusable)) => return Some(not_started(unusable)),
        };
        add_test_case(outcome.result.evidence.get_or_insert_default(), &test_case);
        Some(outcome)
    }

    fn recall_or_run(
        &self,
        runner: &mut Runner<'_>,
        test: PlannedTest,
        test_case: &TestCase,
    ) -> Result<TestOutcome, RunError> {
        let key = self.cache.key(&self.prepared, test_case)?;
        let allows_fast_starts = self.fast_starts() == FastStarts::Allowed;
        let mut overruled = None;
        match key.as_ref().and_then(|key| self.cache.result(key)) {
            Some((result, run)) if allows_fast_starts || run.start == StartMethod::Cold => {
                let (run, origin) = (Some(run), Origin::Cache);
                return Ok(TestOutcome {
                    result,
                    run,
                    origin,
                });
            }
            Some((of_fast_start, _)) => overruled = Some(of_fast_start.verdict),
            None => {}
        }

        let options = self.plan.context.options;
        let request = TestRequest {
            test_case,
            name: &self.plan.tests[test.index].id,
            allows_fast_starts: options.allows_fast_starts(),
            details: Details::OfFailures,
            is_sample: test.is_sample,
            runs: options.repeat,
        };
        let checked = run_test(&self.prepared, &self.checks, runner, request);
        if let (Some(verdict), Ok(checked)) = (overruled, &checked)
            && verdict != checked.result.verdict
        {
            let notice = "A cold start has given another verdict than an earlier fast start, \
                          so every test was started cold.";
            self.checks.distrust_fast_starts(notice.to_owned());
        }
        // The difference is kept at once, because the run may be interrupted before its end.
        if let Some(notice) = self.checks.difference() {
            self.cache.keep_difference(&self.prepared, notice);
        }
        let checked = checked?;
        if let Some(key) = key {
            self.cache.keep(&self.prepared, &key, &checked);
        }
        Ok(TestOutcome {
            result: checked.result,
            run: Some(checked.run),
            origin: Origin::Run,
        })
    }
}

/// Adds the evidence that comes from the test's own files, which the cache does not need to keep.
fn add_test_case(evidence: &mut Evidence, test_case: &TestCase) {
    evidence.source = grade_explain::condensed(&String::from_utf8_lossy(&test_case.source));
    evidence.source_bytes = test_case.source.len();
    let is_literal = |word: &&String| !word.contains('{');
    evidence.arguments = test_case
        .rules
        .args
        .0
        .iter()
        .filter(is_literal)
        .cloned()
        .collect::<Vec<_>>()
        .join(" ");
    if let Codes::OneOf(codes) = test_case.codes() {
        evidence.expected_codes = codes.into_iter().map(i32::from).collect();
    }
}
