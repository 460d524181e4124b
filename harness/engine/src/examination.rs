//! One submission on its way through the tests: the cache, the fall back to plain starts, and
//! repeats.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use grade_common::{Digest, Submission, Unusable};
use grade_results::{Evidence, Excerpt, Results, TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Codes, Question};

use crate::cache::Log;
use crate::candidate::{Candidate, Starting};
use crate::context::Context;
use crate::judge::{self, Details};
use crate::plan::{Plan, Turn};
use crate::runner::Runner;
use crate::score::{self, MOST_DETAILS};
use crate::scrutiny::{Finding, Inquiry, Scrutiny};
use crate::twin;

/// The grading of one submission, in which any number of threads can take part.
pub struct Examination<'a> {
    plan: &'a Plan<'a>,
    candidate: Candidate<'a>,
    log: Option<Log>,
    /// Of each task's program, for the cache.
    fingerprints: Vec<OnceLock<String>>,
    next: AtomicUsize,
    scrutiny: Scrutiny,
    /// How a warm start differed from a plain one. Once that is known, all starts are plain.
    warm_difference: OnceLock<String>,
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

/// What became of one test.
pub struct Progress {
    pub was_cached: bool,
    pub has_passed: bool,
    /// This was the submission's last test, so it is time to [`finish`](Examination::finish).
    pub was_last: bool,
}

struct Answered {
    result: TestResult,
    was_cached: bool,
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
        Self {
            plan,
            candidate: Candidate::new(plan.context, submission, tasks),
            log,
            fingerprints: vec![OnceLock::new(); plan.context.suite.config.tasks.len()],
            next: AtomicUsize::new(0),
            scrutiny: Scrutiny::default(),
            warm_difference: OnceLock::new(),
            sheet: Mutex::new(Sheet {
                results: vec![TestResult::default(); plan.tests.len()],
                ..Sheet::default()
            }),
        }
    }

    fn sheet(&self) -> MutexGuard<'_, Sheet> {
        self.sheet.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs the next test, if one is left.
    pub fn step(&self, runner: &mut Runner<'_>) -> Option<Progress> {
        let turn = self.plan.turn(self.next.fetch_add(1, Relaxed))?;
        let may_start_warm =
            !self.plan.context.options.cold && self.warm_difference.get().is_none();
        let starting = if may_start_warm {
            Starting::Warm
        } else {
            Starting::Plain
        };
        let Answered { result, was_cached } = self.answer(runner, turn, starting);
        let has_passed = result.verdict == Verdict::Pass;
        let mut sheet = self.sheet();
        sheet.enter(turn.index, result);
        sheet
            .asked_warm
            .extend(may_start_warm.then_some(turn.index));
        sheet.done += 1;
        Some(Progress {
            was_cached,
            has_passed,
            was_last: sheet.done == self.plan.tests.len(),
        })
    }

    /// The record of all tests, of which those that started warm run again if that made a
    /// difference.
    pub fn finish(&self, runner: &mut Runner<'_>) -> Results {
        let mut sheet = std::mem::take(&mut *self.sheet());
        let went_cold = self.warm_difference.get().is_some();
        for index in std::mem::take(&mut sheet.asked_warm)
            .into_iter()
            .filter(|_| went_cold)
        {
            sheet.enter(
                index,
                self.answer(
                    runner,
                    Turn {
                        index,
                        is_sample: false,
                    },
                    Starting::Plain,
                )
                .result,
            );
        }
        let mut results = score::results(&self.candidate, self.plan.tests, sheet.results);
        self.add_build_warnings(&mut results);
        results.notices.extend(self.warm_difference.get().cloned());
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

    fn answer(&self, runner: &mut Runner<'_>, turn: Turn, starting: Starting) -> Answered {
        let answered = self.answer_with_evidence(runner, turn, starting);
        answered.unwrap_or_else(|unusable| Answered {
            result: judge::not_run(unusable),
            was_cached: false,
        })
    }

    fn answer_with_evidence(
        &self,
        runner: &mut Runner<'_>,
        turn: Turn,
        starting: Starting,
    ) -> Result<Answered, Unusable> {
        let test = self.plan.tests[turn.index];
        let question = self
            .plan
            .context
            .suite
            .question(test)
            .map_err(Unusable::ours)?;
        let mut answered = self.recall_or_run(runner, turn, &question, starting)?;
        let evidence = answered.result.evidence.get_or_insert_default();
        add_the_test(evidence, &question);
        Ok(answered)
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
        if let Some(result) = slot.as_ref().and_then(|(log, key)| log.get(key)) {
            return Ok(Answered {
                result,
                was_cached: true,
            });
        }

        let inquiry = Inquiry {
            question,
            starting,
            details: Details::OfFailures,
            is_sample: turn.is_sample,
        };
        let finding = self.run_repeatedly(runner, inquiry)?;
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
            was_cached: false,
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
        let mut builds = self.candidate.programs.iter().flatten().flatten();
        !matches!(finding.result.verdict, Verdict::Error | Verdict::Timeout)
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

impl Sheet {
    fn enter(&mut self, index: usize, result: TestResult) {
        self.detailed.remove(&index);
        self.detailed
            .extend(result.detail.is_some().then_some(index));
        self.results[index] = result;
        if let Some(last) = (self.detailed.len() > MOST_DETAILS)
            .then(|| self.detailed.pop_last())
            .flatten()
        {
            self.results[last].detail = None;
        }
    }
}
