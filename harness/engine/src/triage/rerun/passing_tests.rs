//! Searches for tests that a submission passes although it meets a certain obstacle in them.
//!
//! The search covers the whole suite, not only the selected tests, so that a verdict is the same
//! under `--match`, in a shard and in `grade show`.

use std::collections::{HashMap, VecDeque};
use std::sync::{Mutex, PoisonError};

use grade_results::Verdict;
use grade_sandbox::{Ending, Teardown};
use grade_suite::{Suite, Test, TestCase};

use crate::attribution::{Clearance, Investigation, Suspect};
use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::execute::runner::Runner;
use crate::judge::Details;
use crate::judge::checker;
use crate::run_error::RunError;

/// In a larger task, this many tests are chosen at even intervals.
const MOST_TESTS: usize = 1000;

/// The search ends after this many timeouts, because each takes a whole time limit.
const MOST_TIMEOUTS: usize = 4;

/// The searches for one submission, by task.
#[derive(Default)]
pub struct PassingTests(Mutex<HashMap<usize, TaskSearch>>);

struct TaskSearch {
    /// Indices into the suite's tests. The hidden tests come last.
    untried: VecDeque<usize>,
    /// The tests that passed, by index, with the obstacles that the submission met in each.
    passed: Vec<(usize, Vec<Suspect>)>,
    timeouts: usize,
}

impl PassingTests {
    /// Clears those suspects of a failure on `question` that the submission also meets in a test
    /// that it passes. Tests run only until no suspect is left, and each runs at most once.
    pub fn clear_suspects(
        &self,
        prepared: &PreparedSubmission<'_>,
        runner: &mut Runner<'_>,
        test_case: &TestCase,
        start_mode: StartMode,
        investigation: &mut Investigation,
    ) -> Result<(), RunError> {
        let suite = prepared.context.suite;
        let mut searches = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let search = searches
            .entry(test_case.task)
            .or_insert_with(|| TaskSearch::new(suite, test_case.task));
        // Otherwise a program could show a hidden input through the verdicts of visible tests.
        let may_count = |index: usize| test_case.rules.hidden || !suite.tests[index].rules.hidden;
        let mut compared = 0;
        loop {
            for (index, harmless) in &search.passed[compared..] {
                if may_count(*index) {
                    let clearance = Clearance::PassingTest(suite.tests[*index].id.clone());
                    investigation.compare_with(harmless, &clearance);
                }
            }
            compared = search.passed.len();
            let is_over = investigation.suspects().is_empty() || search.timeouts >= MOST_TIMEOUTS;
            match search.untried.front() {
                Some(&index) if may_count(index) && !is_over => {
                    search.try_test(prepared, runner, index, start_mode)?;
                    search.untried.pop_front();
                }
                _ => return Ok(()),
            }
        }
    }
}

impl TaskSearch {
    fn new(suite: &Suite, task: usize) -> Self {
        let tests = suite.tests.iter().enumerate();
        let of_task: Vec<_> = tests.filter(|(_, test)| test.task == task).collect();
        let interval = of_task.len().div_ceil(MOST_TESTS).max(1);
        let mut chosen: Vec<(usize, &Test)> = of_task.into_iter().step_by(interval).collect();
        chosen.sort_by_key(|(_, test)| test.rules.hidden);
        Self {
            untried: chosen.into_iter().map(|(index, _)| index).collect(),
            passed: Vec::new(),
            timeouts: 0,
        }
    }

    /// Runs one test, and traces it if it passes.
    fn try_test(
        &mut self,
        prepared: &PreparedSubmission<'_>,
        runner: &mut Runner<'_>,
        index: usize,
        start_mode: StartMode,
    ) -> Result<(), RunError> {
        let context = prepared.context;
        let test_case = context.suite.test_case(&context.suite.tests[index]);
        // A program that an obstacle stops can still pass a test that expects an error or no output.
        let needs_real_work =
            |test_case: &TestCase| !test_case.output.is_empty() && test_case.codes().accept(0);
        let Some(test_case) = test_case.ok().filter(needs_real_work) else {
            return Ok(());
        };
        let attempt = match prepared.attempt(runner, &test_case, start_mode) {
            Ok(attempt) => attempt,
            Err(RunError::OutOfTime) => return Err(RunError::OutOfTime),
            Err(_) => return Ok(()),
        };
        let result = checker::judge(context, runner, &test_case, &attempt, Details::OfFailures);
        self.timeouts += usize::from(result.verdict == Verdict::Timeout);
        let has_succeeded = attempt
            .stage_runs
            .last()
            .map(|stage_run| &stage_run.execution.outcome.ending)
            == Some(&Ending::Exited(0));
        if result.verdict != Verdict::Pass || !has_succeeded {
            return Ok(());
        }
        let mut harmless = Vec::new();
        for stage_run in &attempt.stage_runs {
            let (request, fast) = (
                prepared.request_for(&attempt, stage_run)?,
                stage_run.again(Teardown::Short),
            );
            let trace = match &stage_run.execution.trace {
                None => runner.trace(request, fast)?.and_then(|traced| traced.trace),
                known => known.clone(),
            };
            let mut found = Investigation::open(&prepared.incident(stage_run, trace.as_deref())?);
            found.find_needed_libraries(context.host, runner, request, fast)?;
            harmless.extend_from_slice(found.suspects());
        }
        if !harmless.is_empty() {
            self.passed.push((index, harmless));
        }
        Ok(())
    }
}
