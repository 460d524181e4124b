//! Searches for tests that a submission passes although it meets a certain obstacle in them.
//!
//! The search covers the whole suite, not only the selected tests, so that a verdict is the same
//! under `--match`, in a shard and in `grade show`.

use std::collections::{HashMap, VecDeque};
use std::sync::{Mutex, PoisonError};

use grade_common::Unusable;
use grade_results::Verdict;
use grade_sandbox::{Ending, Teardown};
use grade_suite::{Question, Suite, Test};

use crate::allowance::is_cut_short;
use crate::attribution::{Clearance, Investigation, Suspect};
use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::judge::Details;
use crate::runner::Runner;

/// In a larger task, this many tests are chosen at even intervals.
const MOST_TESTS: usize = 1000;

/// The search ends after this many timeouts, because each takes a whole time limit.
const MOST_TIMEOUTS: usize = 4;

/// The searches for one submission, by task.
#[derive(Default)]
pub struct PassingTests(Mutex<HashMap<usize, Search>>);

struct Search {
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
        candidate: &Candidate<'_>,
        runner: &mut Runner<'_>,
        question: &Question,
        starting: Starting,
        investigation: &mut Investigation,
    ) -> Result<(), Unusable> {
        let suite = candidate.context.suite;
        let mut searches = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let search = searches
            .entry(question.task)
            .or_insert_with(|| Search::new(suite, question.task));
        // Otherwise a program could show a hidden input through the verdicts of visible tests.
        let may_count = |index: usize| question.rules.hidden || !suite.tests[index].rules.hidden;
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
                    search.try_test(candidate, runner, index, starting)?;
                    search.untried.pop_front();
                }
                _ => return Ok(()),
            }
        }
    }
}

impl Search {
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
        candidate: &Candidate<'_>,
        runner: &mut Runner<'_>,
        index: usize,
        starting: Starting,
    ) -> Result<(), Unusable> {
        let context = candidate.context;
        let question = context.suite.question(&context.suite.tests[index]);
        // A program that an obstacle stops can still pass a test that expects an error or no output.
        let needs_real_work =
            |question: &Question| !question.output.is_empty() && question.codes().accept(0);
        let Some(question) = question.ok().filter(needs_real_work) else {
            return Ok(());
        };
        let attempt = match candidate.attempt(runner, &question, starting) {
            Ok(attempt) => attempt,
            Err(unusable) if is_cut_short(&unusable) => return Err(unusable),
            Err(_) => return Ok(()),
        };
        let result = checker::judge(context, runner, &question, &attempt, Details::OfFailures);
        self.timeouts += usize::from(result.verdict == Verdict::Timeout);
        let has_succeeded = attempt
            .steps
            .last()
            .map(|step| &step.execution.outcome.ending)
            == Some(&Ending::Exited(0));
        if result.verdict != Verdict::Pass || !has_succeeded {
            return Ok(());
        }
        let mut harmless = Vec::new();
        for step in &attempt.steps {
            let (order, fast) = (
                candidate.order_of(&attempt, step)?,
                step.again(Teardown::Short),
            );
            let trace = match &step.execution.trace {
                None => runner.trace(order, fast)?.and_then(|traced| traced.trace),
                known => known.clone(),
            };
            let mut found = Investigation::open(&candidate.incident(step, trace.as_deref())?);
            found.find_needed_libraries(context.host, runner, order, fast)?;
            harmless.extend_from_slice(found.suspects());
        }
        if !harmless.is_empty() {
            self.passed.push((index, harmless));
        }
        Ok(())
    }
}
