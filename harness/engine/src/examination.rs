//! One submission on its way through the tests: the cache, the scheduler's time slices, and the
//! results so far.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_common::{Submission, Unusable};
use grade_results::{Evidence, Record, StartMethod, TestResult, TestRun, Verdict};
use grade_suite::{Codes, Question};

use crate::agenda::{Agenda, Pace, Try};
use crate::allowance::{Allowance, is_cut_short};
use crate::budget::Budget;
use crate::candidate::Candidate;
use crate::checks::Checks;
use crate::judge::{self, Details};
use crate::plan::{Plan, Turn};
use crate::records::Records;
use crate::runner::Runner;
use crate::score;
use crate::sheet::Sheet;
use crate::test_run::{Request, run_test};
use crate::triage::{self, Action, FastStarts};

/// The grading of one submission, in which any number of threads can take part.
pub struct Examination<'a> {
    plan: &'a Plan<'a>,
    candidate: Candidate<'a>,
    records: Records<'a>,
    budget: Option<Arc<Budget>>,
    checks: Checks,
    state: Mutex<State>,
}

struct State {
    agenda: Agenda,
    sheet: Sheet,
    /// The tests whose results came from fast starts.
    started_fast: Vec<usize>,
    time_lost: Duration,
}

/// How one test got its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TestEnd {
    /// The result's verdict.
    pub verdict: Verdict,
    /// Where that came from.
    pub origin: Origin,
}

/// Where a result came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The test ran.
    Run,
    /// An earlier run.
    Cache,
    /// The test could not be started, as when the entry point is missing.
    NoStart,
    /// The budget ran out before the test had ended.
    Unfinished,
}

/// What became of one try.
#[derive(Default)]
pub struct Progress {
    /// Set the first time that a test gets a result.
    pub end: Option<TestEnd>,
    /// This was the submission's last test, so it is time to [`finish`](Examination::finish).
    pub was_last: bool,
}

struct Answered {
    result: TestResult,
    /// A test that did not run to a verdict has none.
    run: Option<TestRun>,
    origin: Origin,
}

impl<'a> Examination<'a> {
    pub fn new(plan: &'a Plan<'a>, submission: Submission) -> Self {
        let tasks: BTreeSet<usize> = plan.tests.iter().map(|test| test.task).collect();
        let candidate = Candidate::new(plan.context, submission, tasks);
        let records = Records::open(plan, &candidate.submission);
        records.recall_failed_builds(&candidate);
        let checks = Checks::default();
        if let Some(notice) = records.recall_difference(&candidate) {
            checks.distrust_fast_starts(notice);
        }
        let budget = Budget::of(plan.context.options);
        let agenda = Agenda::new(plan.turns(), budget.as_deref().map(Budget::left));
        Self {
            plan,
            candidate,
            records,
            budget,
            checks,
            state: Mutex::new(State {
                agenda,
                sheet: Sheet::new(plan.tests.len()),
                started_fast: Vec::new(),
                time_lost: Duration::ZERO,
            }),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What its timeouts and the tries that were cut short have taken.
    pub fn time_lost(&self) -> Duration {
        self.state().time_lost
    }

    /// Tries the next test, if one is waiting.
    pub fn step(&self, runner: &mut Runner<'_>, pace: Pace) -> Option<Progress> {
        let left = self.budget.as_deref().map(Budget::left);
        let next = self.state().agenda.next(pace, left)?;
        runner.allowance = Allowance::new(self.budget.clone(), next.length);
        let answered = self.answer(runner, next.turn);
        let allowance = std::mem::take(&mut runner.allowance);
        Some(match answered {
            Some(answered) => self.enter(next, answered, &allowance),
            None => {
                let mut state = self.state();
                state.time_lost += allowance.spent;
                state
                    .agenda
                    .put_off(next, self.plan.tests[next.turn.index].points);
                Progress::default()
            }
        })
    }

    fn fast_starts(&self) -> FastStarts {
        let options = self.plan.context.options;
        self.checks.fast_starts(options.allows_fast_starts())
    }

    /// Notes a result. Once fast starts are distrusted, the tests that had one are scheduled again.
    fn enter(&self, tried: Try, answered: Answered, used: &Allowance) -> Progress {
        let Answered {
            result,
            run,
            origin,
        } = answered;
        let had_fast_start = run
            .as_ref()
            .is_some_and(|run| run.start != StartMethod::Cold);
        let (index, verdict) = (tried.turn.index, result.verdict);
        let state = &mut *self.state();
        let has_timed_out = verdict == Verdict::Timeout;
        if has_timed_out {
            state.time_lost += used.spent;
        }
        let has_run_to_its_end = origin == Origin::Run && !has_timed_out;
        state
            .agenda
            .close(tried, has_run_to_its_end.then_some(used.longest_stage));
        let is_first = !state.sheet.has(index);
        state.sheet.enter(index, result, run);
        state.started_fast.extend(had_fast_start.then_some(index));
        let has_fast_results = !state.started_fast.is_empty();
        if let Some(reason) = triage::reason_to_overrule(self.fast_starts(), has_fast_results) {
            for index in state.started_fast.drain(..) {
                reason.log((Action::RunTest, &self.plan.tests[index].id));
                state.agenda.add(Turn {
                    index,
                    is_sample: false,
                });
            }
        }
        Progress {
            end: is_first.then_some(TestEnd { verdict, origin }),
            was_last: state.agenda.is_done(),
        }
    }

    /// The record of all tests.
    pub fn finish(&self) -> Record {
        let (judged, runs) = self.state().sheet.take();
        let mut results = score::results(&self.candidate, self.plan.tests, judged);
        self.records.keep_failed_builds(&self.candidate);
        self.records
            .add_build_warnings(&self.candidate, &mut results);
        if self.fast_starts() == FastStarts::Distrusted {
            results.notices.extend(self.checks.difference().cloned());
        }
        if let Some(budget) = &self.budget {
            budget.add_notice(&mut results);
        }
        score::record(results, runs)
    }

    /// `None` for a try that was cut short while there is time for another.
    fn answer(&self, runner: &mut Runner<'_>, turn: Turn) -> Option<Answered> {
        let not_started = |unusable| Answered {
            result: judge::not_run(unusable),
            run: None,
            origin: Origin::NoStart,
        };
        let question = match self
            .plan
            .context
            .suite
            .question(self.plan.tests[turn.index])
        {
            Ok(question) => question,
            Err(error) => return Some(not_started(Unusable::ours(error))),
        };
        let mut answered = match self.recall_or_run(runner, turn, &question) {
            Ok(answered) => answered,
            Err(unusable) if is_cut_short(&unusable) => {
                let spent = self
                    .budget
                    .as_ref()
                    .filter(|budget| budget.left().is_zero())?;
                Answered {
                    result: spent.unfinished(),
                    run: None,
                    origin: Origin::Unfinished,
                }
            }
            Err(unusable) => return Some(not_started(unusable)),
        };
        add_the_test(answered.result.evidence.get_or_insert_default(), &question);
        Some(answered)
    }

    fn recall_or_run(
        &self,
        runner: &mut Runner<'_>,
        turn: Turn,
        question: &Question,
    ) -> Result<Answered, Unusable> {
        let key = self.records.key(&self.candidate, question)?;
        let allows_fast_starts = self.fast_starts() == FastStarts::Allowed;
        let mut overruled = None;
        match key.as_ref().and_then(|key| self.records.result(key)) {
            Some((result, run)) if allows_fast_starts || run.start == StartMethod::Cold => {
                let (run, origin) = (Some(run), Origin::Cache);
                return Ok(Answered {
                    result,
                    run,
                    origin,
                });
            }
            Some((of_fast_start, _)) => overruled = Some(of_fast_start.verdict),
            None => {}
        }

        let options = self.plan.context.options;
        let request = Request {
            question,
            name: &self.plan.tests[turn.index].id,
            allows_fast_starts: options.allows_fast_starts(),
            details: Details::OfFailures,
            is_sample: turn.is_sample,
            runs: options.repeat,
        };
        let finding = run_test(&self.candidate, &self.checks, runner, request);
        if let (Some(verdict), Ok(finding)) = (overruled, &finding)
            && verdict != finding.result.verdict
        {
            let notice = "A cold start has given another verdict than an earlier fast start, \
                          so every test was started cold.";
            self.checks.distrust_fast_starts(notice.to_owned());
        }
        // The difference is kept at once, because the run may be interrupted before its end.
        if let Some(notice) = self.checks.difference() {
            self.records.keep_difference(&self.candidate, notice);
        }
        let finding = finding?;
        if let Some(key) = key {
            self.records.keep(&self.candidate, &key, &finding);
        }
        Ok(Answered {
            result: finding.result,
            run: Some(finding.run),
            origin: Origin::Run,
        })
    }
}

/// What the cache need not keep, as it follows from the test.
fn add_the_test(evidence: &mut Evidence, question: &Question) {
    evidence.source = grade_explain::condensed(&String::from_utf8_lossy(&question.source));
    evidence.source_bytes = question.source.len();
    let is_literal = |word: &&String| !word.contains('{');
    evidence.arguments = question
        .rules
        .args
        .0
        .iter()
        .filter(is_literal)
        .cloned()
        .collect::<Vec<_>>()
        .join(" ");
    if let Codes::OneOf(codes) = question.codes() {
        evidence.expected_codes = codes.into_iter().map(i32::from).collect();
    }
}
