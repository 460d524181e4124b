//! One submission on its way through the tests: its tries, the fall back to plain starts, and
//! repeats.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use grade_common::{Submission, Unusable};
use grade_results::{Evidence, Results, TestResult, Verdict};
use grade_suite::{Codes, Question};

use crate::agenda::{Agenda, Pace, Try};
use crate::allowance::{Allowance, is_cut_short};
use crate::budget::Budget;
use crate::candidate::{Candidate, Starting};
use crate::judge::{self, Details};
use crate::plan::{Plan, Turn};
use crate::records::Records;
use crate::runner::Runner;
use crate::score;
use crate::scrutiny::{Finding, Inquiry, Scrutiny};
use crate::sheet::Sheet;
use crate::twin;

/// The grading of one submission, in which any number of threads can take part.
pub struct Examination<'a> {
    plan: &'a Plan<'a>,
    candidate: Candidate<'a>,
    records: Records<'a>,
    budget: Option<Arc<Budget>>,
    scrutiny: Scrutiny,
    /// How a fast start differed from a plain one. Once that is known, all starts are plain.
    warm_difference: OnceLock<String>,
    state: Mutex<State>,
}

struct State {
    agenda: Agenda,
    sheet: Sheet,
    /// The tests that were asked for while fast starts were allowed.
    asked_warm: Vec<usize>,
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
    origin: Origin,
}

impl<'a> Examination<'a> {
    pub fn new(plan: &'a Plan<'a>, submission: Submission) -> Self {
        let tasks: BTreeSet<usize> = plan.tests.iter().map(|test| test.task).collect();
        let candidate = Candidate::new(plan.context, submission, tasks);
        let records = Records::open(plan, &candidate.submission);
        records.recall_failed_builds(&candidate);
        let budget = Budget::of(plan.context.options);
        let agenda = Agenda::new(plan.turns(), budget.as_deref().map(Budget::left));
        Self {
            plan,
            candidate,
            records,
            budget,
            scrutiny: Scrutiny::default(),
            warm_difference: OnceLock::new(),
            state: Mutex::new(State {
                agenda,
                sheet: Sheet::new(plan.tests.len()),
                asked_warm: Vec::new(),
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
        let starting = if self.plan.context.options.cold || self.warm_difference.get().is_some() {
            Starting::Plain
        } else {
            Starting::Warm
        };
        runner.allowance = Allowance::new(self.budget.clone(), next.length);
        let answered = self.answer(runner, next.turn, starting);
        let allowance = std::mem::take(&mut runner.allowance);
        Some(match answered {
            Some(answered) => self.enter(next, starting, answered, &allowance),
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

    /// Notes a result. Those of fast starts are asked for again once one has made a difference.
    fn enter(
        &self,
        tried: Try,
        starting: Starting,
        answered: Answered,
        used: &Allowance,
    ) -> Progress {
        let Answered { result, origin } = answered;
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
        state.sheet.enter(index, result);
        state
            .asked_warm
            .extend((starting == Starting::Warm).then_some(index));
        if self.warm_difference.get().is_some() {
            for index in state.asked_warm.drain(..) {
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
    pub fn finish(&self) -> Results {
        let judged = self.state().sheet.take_results();
        let mut results = score::results(&self.candidate, self.plan.tests, judged);
        self.records.keep_failed_builds(&self.candidate);
        self.records
            .add_build_warnings(&self.candidate, &mut results);
        results.notices.extend(self.warm_difference.get().cloned());
        if let Some(budget) = &self.budget {
            budget.add_notice(&mut results);
        }
        results
    }

    /// `None` for a try that was cut short while there is time for another.
    fn answer(&self, runner: &mut Runner<'_>, turn: Turn, starting: Starting) -> Option<Answered> {
        let not_started = |unusable| Answered {
            result: judge::not_run(unusable),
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
        let mut answered = match self.recall_or_run(runner, turn, &question, starting) {
            Ok(answered) => answered,
            Err(unusable) if is_cut_short(&unusable) => {
                let spent = self
                    .budget
                    .as_ref()
                    .filter(|budget| budget.left().is_zero())?;
                Answered {
                    result: spent.unfinished(),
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
        starting: Starting,
    ) -> Result<Answered, Unusable> {
        let test = self.plan.tests[turn.index];
        let key = self.records.key(&self.candidate, question, starting)?;
        if let Some(result) = key.as_ref().and_then(|key| self.records.result(key)) {
            return Ok(Answered {
                result,
                origin: Origin::Cache,
            });
        }

        let inquiry = Inquiry {
            question,
            starting,
            details: Details::OfFailures,
            is_sample: turn.is_sample,
        };
        let finding = self.run_repeatedly(runner, inquiry);
        runner.allowance.check()?;
        let finding = finding?;
        if let Some(part) = finding.warm_difference {
            let test = if test.rules.hidden {
                "a hidden test"
            } else {
                &test.id
            };
            self.warm_difference.get_or_init(|| {
                format!(
                    "The {part} of {test} differed between a fast and a plain start, \
                     so every test was started cold."
                )
            });
        }
        if let Some(key) = key {
            self.records.keep(&self.candidate, &key, &finding);
        }
        Ok(Answered {
            result: finding.result,
            origin: Origin::Run,
        })
    }

    /// Under `--repeat`, the first run that fails counts.
    fn run_repeatedly(
        &self,
        runner: &mut Runner<'_>,
        inquiry: Inquiry<'_>,
    ) -> Result<Finding, Unusable> {
        let mut first = twin::examine(&self.scrutiny, &self.candidate, runner, inquiry)?;
        for _ in 1..self.plan.context.options.repeat {
            let again = twin::examine(
                &self.scrutiny,
                &self.candidate,
                runner,
                Inquiry {
                    is_sample: false,
                    ..inquiry
                },
            )?;
            let differs = (again.result.verdict, &again.result.answer)
                != (first.result.verdict, &first.result.answer);
            let varies = first.result.varies || differs;
            if first.result.verdict == Verdict::Pass {
                first.result = again.result;
            }
            first.result.varies = varies;
            first.warm_difference = first.warm_difference.or(again.warm_difference);
        }
        Ok(first)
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
