//! One submission on its way through the tests: the cache, the fall back to plain starts, and
//! repeats.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use grade_common::{Digest, Submission, Unusable};
use grade_results::{Evidence, Excerpt, Results, TestResult, Verdict};
use grade_sandbox::{Ending, Limit};
use grade_suite::{Codes, Question};

use crate::agenda::{Agenda, Pace, Try};
use crate::allowance::{Allowance, is_cut_short};
use crate::budget::Budget;
use crate::cache::Log;
use crate::candidate::{Candidate, Starting};
use crate::context::Context;
use crate::judge::{self, Details};
use crate::plan::{Plan, Turn};
use crate::runner::Runner;
use crate::score;
use crate::scrutiny::{Finding, Inquiry, Scrutiny};
use crate::sheet::Sheet;
use crate::twin;

/// The grading of one submission, in which any number of threads can take part.
pub struct Examination<'a> {
    plan: &'a Plan<'a>,
    candidate: Candidate<'a>,
    log: Option<Log>,
    /// Of each task's program, for the cache.
    fingerprints: Vec<OnceLock<String>>,
    budget: Option<Arc<Budget>>,
    scrutiny: Scrutiny,
    /// How a warm start differed from a plain one. Once that is known, all starts are plain.
    warm_difference: OnceLock<String>,
    state: Mutex<State>,
}

struct State {
    agenda: Agenda,
    sheet: Sheet,
    /// The tests that were asked for while warm starts were allowed.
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
        let options = plan.context.options;
        let cache = options
            .cache
            .as_deref()
            .filter(|_| options.caches_verdicts && options.repeat <= 1);
        let name = || {
            Digest::default()
                .bytes(submission.digest())
                .bytes(plan.circumstances())
                .finish()
        };
        let log = cache.and_then(|cache| Log::open(cache, &name()));
        let tasks: BTreeSet<usize> = plan.tests.iter().map(|test| test.task).collect();
        let budget = Budget::of(options);
        let agenda = Agenda::new(plan.turns(), budget.as_deref().map(Budget::left));
        Self {
            plan,
            candidate: Candidate::new(plan.context, submission, tasks),
            log,
            fingerprints: vec![OnceLock::new(); plan.context.suite.config.tasks.len()],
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

    /// Notes a result. Those of warm starts are asked for again once one has made a difference.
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
        self.add_build_warnings(&mut results);
        results.notices.extend(self.warm_difference.get().cloned());
        if let Some(budget) = &self.budget {
            budget.add_notice(&mut results);
        }
        results
    }

    /// They are kept in the cache, since a run that finds every verdict there builds nothing.
    fn add_build_warnings(&self, results: &mut Results) {
        let Context { suite, host, .. } = self.plan.context;
        let mut shown: Vec<Excerpt> = Vec::new();
        for record in results
            .tasks
            .iter_mut()
            .filter(|task| task.problem.is_none())
        {
            let Ok(task) = suite.config.task_named(&record.name) else {
                continue;
            };
            let Some(build) = self
                .candidate
                .build_of(task)
                .ok()
                .filter(|build| build.program.build.is_some())
            else {
                continue;
            };
            let slot = self.log.as_ref().map(|log| {
                (
                    log,
                    self.fingerprints[task].get_or_init(|| build.program.fingerprint(host)),
                )
            });
            let warnings = match (build.warnings(), slot) {
                (Some(warnings), Some((log, key))) => {
                    log.put(key, &warnings);
                    Some(warnings)
                }
                (None, Some((log, key))) => log.get(key),
                (warnings, None) => warnings,
            };
            record.build_log = warnings.filter(|warnings| !shown.contains(warnings));
            shown.extend(record.build_log.clone());
        }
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
        let key = self
            .log
            .as_ref()
            .map(|_| self.key(question, starting))
            .transpose()?;
        let slot = self.log.as_ref().zip(key);
        let recalled = slot.as_ref().and_then(|(log, key)| log.get(key));
        let counts = |result: &TestResult| {
            result.verdict != Verdict::Timeout || self.plan.context.options.recalls_timeouts
        };
        if let Some(result) = recalled.filter(counts) {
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
                    "The {part} of {test} differed between a warm and a plain start, \
                     so every test was started cold."
                )
            });
        }
        if let Some((log, key)) = slot.filter(|_| self.is_lasting(&finding)) {
            log.put(&key, &finding.result);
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

    /// Whether the same circumstances would give the same result again.
    fn is_lasting(&self, finding: &Finding) -> bool {
        // SIGKILL and SIGTERM may have come from outside, as when a batch system ends the run.
        let was_ended = matches!(finding.ending, Ending::Signalled(9 | 15));
        // A busy disk can make a program wait, but not use CPU time.
        let has_waited = finding.result.verdict == Verdict::Timeout
            && finding.ending != Ending::Exceeded(Limit::Cpu);
        let mut builds = self.candidate.programs.iter().flatten().flatten();
        finding.result.verdict != Verdict::Error
            && !has_waited
            && !was_ended
            && finding.warm_difference.is_none()
            && !builds.any(|build| build.uses_a_large_file())
    }

    fn key(&self, question: &Question, starting: Starting) -> Result<String, Unusable> {
        let context = self.plan.context;
        let config = &context.suite.config;
        let mut digest = Digest::default();
        digest.value(&(
            &*question.rules,
            question.code,
            starting,
            &config.tasks[question.task].codes,
        ));
        digest
            .bytes(&question.source)
            .bytes(&question.input)
            .bytes(&question.output);
        let mut reads_the_suite = false;
        for stage in config.stages_of(question.task, &question.rules) {
            let (task, program) = (&config.tasks[stage], self.candidate.program(stage)?);
            digest
                .bytes(self.fingerprints[stage].get_or_init(|| program.fingerprint(context.host)));
            digest.value(&(&task.ext, &task.codes));
            if stage != question.task {
                digest.value(&*context.task_rules[stage]);
            }
            reads_the_suite |= program.command.is_trusted;
        }
        let comparison = &question.rules.compare.0;
        if comparison.checker.is_some() {
            digest.bytes(
                context
                    .checkers
                    .get(context.host, comparison)?
                    .fingerprint(context.host),
            );
            reads_the_suite = true;
        }
        if reads_the_suite {
            digest.bytes(self.plan.support_files());
        }
        Ok(digest.finish())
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
