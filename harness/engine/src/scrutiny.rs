//! Gives a verdict only after a second look at each new way of failing.
//!
//! The second look is a plain start under a tracer. It shows whether a warm start made the
//! difference, whether the program needs files that were withheld, and whether the machine is at
//! fault.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use grade_common::{Digest, Unusable};
use grade_results::{TestResult, Verdict};
use grade_sandbox::{Ending, Intent, Job, Limit, Limits, Outcome};
use grade_suite::Question;

use crate::attempt::{Attempt, Step};
use crate::blame::{self, Incident};
use crate::candidate::{Candidate, Starting};
use crate::judge::Details;
use crate::runner::{Order, Runner};
use crate::{checker, runtime};

/// Up to this many of a submission's failures get a second look unless another was the same to the
/// byte. After that it takes a new kind: another ending, message or first wrong line, numbers
/// aside.
const MOST_TOLD_APART_EXACTLY: usize = 24;

/// A program that ran out of time is watched only as it starts.
const GLANCE: Duration = Duration::from_millis(500);

/// What to run, and how.
#[derive(Clone, Copy)]
pub struct Inquiry<'a> {
    pub question: &'a Question,
    pub starting: Starting,
    pub details: Details,
    /// A warm start is compared with a plain one even if it passes.
    pub is_sample: bool,
}

/// A result, and what the second look found of it.
pub struct Finding {
    pub result: TestResult,
    pub ending: Ending,
    /// What differed between a warm and a plain start, so that the result cannot be trusted.
    pub warm_difference: Option<&'static str>,
}

/// The ways of failing that a second look has found to be the submission's own.
#[derive(Default)]
pub struct Scrutiny(Mutex<Confirmed>);

#[derive(Default)]
struct Confirmed {
    exact: HashSet<String>,
    kinds: HashSet<String>,
}

struct Way {
    exact: String,
    kind: String,
}

enum SecondLook {
    Holds,
    NeedsMoreFiles,
    /// It holds, unless a runtime's announcement of our variables misled a script.
    MayBeMisled,
    WarmDifference(&'static str),
    MachinesFault(String),
}

impl Scrutiny {
    fn confirmed(&self) -> MutexGuard<'_, Confirmed> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs a question and judges it.
    pub fn examine(
        &self,
        candidate: &Candidate<'_>,
        runner: &mut Runner<'_>,
        inquiry: Inquiry<'_>,
    ) -> Result<Finding, Unusable> {
        loop {
            let attempt = candidate.attempt(runner, inquiry.question, inquiry.starting)?;
            let mut result = checker::judge(
                candidate.context,
                runner,
                inquiry.question,
                &attempt,
                inquiry.details,
            );
            let way = Way::of(&attempt, &result).filter(|way| self.is_new(way));
            let look = match &way {
                Some(_) => look_again(candidate, runner, &attempt)?,
                None if inquiry.is_sample => {
                    compare_with_plain_starts(candidate, runner, &attempt)?
                }
                None => SecondLook::Holds,
            };
            let mut warm_difference = None;
            match look {
                SecondLook::NeedsMoreFiles => continue,
                SecondLook::WarmDifference(part) => warm_difference = Some(part),
                SecondLook::MachinesFault(_)
                    if result.verdict == Verdict::Pass && !has_complained(&attempt) => {}
                SecondLook::MachinesFault(fault) => {
                    let reason = format!("the program {fault}");
                    result = TestResult {
                        verdict: Verdict::Error,
                        reason,
                        answer: String::new(),
                        ..result
                    };
                }
                SecondLook::MayBeMisled => {
                    let quiet =
                        candidate.attempt(runner, inquiry.question, Starting::Unannounced)?;
                    if (&quiet.ending, &quiet.output) == (&attempt.ending, &attempt.output) {
                        way.into_iter().for_each(|way| self.confirm(way));
                    } else if result.verdict != Verdict::Pass {
                        let again = checker::judge(
                            candidate.context,
                            runner,
                            inquiry.question,
                            &quiet,
                            inquiry.details,
                        );
                        result = if again.verdict == Verdict::Pass {
                            again
                        } else {
                            result
                        };
                    }
                }
                SecondLook::Holds => way.into_iter().for_each(|way| self.confirm(way)),
            }
            return Ok(Finding {
                result,
                ending: attempt.ending,
                warm_difference,
            });
        }
    }

    fn is_new(&self, way: &Way) -> bool {
        let confirmed = self.confirmed();
        match confirmed.exact.len() < MOST_TOLD_APART_EXACTLY {
            true => !confirmed.exact.contains(&way.exact),
            false => !confirmed.kinds.contains(&way.kind),
        }
    }

    fn confirm(&self, way: Way) {
        let mut confirmed = self.confirmed();
        confirmed.exact.insert(way.exact);
        confirmed.kinds.insert(way.kind);
    }
}

impl Way {
    /// `None` for a result that is not in doubt. A refusal, or the lack of a withheld file, can
    /// also lead to a pass.
    fn of(attempt: &Attempt, result: &TestResult) -> Option<Self> {
        let lacks_files = attempt
            .steps
            .iter()
            .any(|step| !step.built.withheld.is_empty());
        let is_in_doubt = match result.verdict {
            Verdict::Pass => lacks_files || has_complained(attempt),
            verdict => verdict != Verdict::Error,
        };
        if !is_in_doubt {
            return None;
        }
        let mut kind = Digest::default();
        kind.value(&(
            attempt.last_task,
            &attempt.ending,
            attempt.was_warm,
            attempt.output.is_ok(),
            result.verdict,
        ));
        if matches!(attempt.ending, Ending::Exceeded(_)) {
            return Some(Self {
                exact: kind.finish(),
                kind: kind.finish(),
            });
        }
        let output = attempt.output.as_deref().unwrap_or_default();
        let exact = kind
            .clone()
            .bytes(output)
            .bytes(&attempt.stdout)
            .bytes(&attempt.stderr)
            .finish();
        let stderr = String::from_utf8_lossy(&attempt.stderr);
        let message = stderr
            .lines()
            .rfind(|line| line.starts_with(|first: char| !first.is_whitespace()));
        kind.value(&blame::sounds_refused(&attempt.stderr).then_some(&exact));
        kind.bytes(outline(message.unwrap_or_default()))
            .bytes(outline(first_wrong_line(result)));
        Some(Self {
            exact,
            kind: kind.finish(),
        })
    }
}

fn has_complained(attempt: &Attempt) -> bool {
    attempt.ending != Ending::Exited(0) && blame::sounds_refused(&attempt.stderr)
}

fn first_wrong_line(result: &TestResult) -> &str {
    let Some(detail) = result
        .detail
        .as_ref()
        .filter(|_| result.verdict == Verdict::WrongOutput)
    else {
        return "";
    };
    let mut expected = detail
        .expected_output
        .iter()
        .flat_map(|output| output.text.lines());
    let is_wrong = |line: &&str| {
        expected
            .next()
            .is_none_or(|wanted| !wanted.starts_with(line))
    };
    detail
        .actual_output
        .text
        .lines()
        .find(is_wrong)
        .unwrap_or_default()
}

/// How a line starts, without its numbers.
fn outline(line: &str) -> String {
    line.trim()
        .chars()
        .filter(|letter| !letter.is_ascii_digit())
        .take(32)
        .collect()
}

fn look_again(
    candidate: &Candidate<'_>,
    runner: &mut Runner<'_>,
    attempt: &Attempt,
) -> Result<SecondLook, Unusable> {
    let mut look = SecondLook::Holds;
    for step in &attempt.steps {
        let build = candidate.build_of(step.task)?;
        let (command, tree) = (&build.program.command, &build.program.tree);
        let is_out_of_time = matches!(
            step.outcome.ending,
            Ending::Exceeded(Limit::Cpu | Limit::Wall)
        );
        let limits = if is_out_of_time {
            Limits {
                cpu: GLANCE,
                wall: GLANCE,
                ..step.job.limits
            }
        } else {
            step.job.limits
        };
        let job = Job {
            limits,
            ..step.job.clone()
        };
        let traced = runner.trace(Order {
            task: step.task,
            access: &command.access,
            tree: &step.built.tree,
            job: &job,
        })?;
        let (again, trace) = traced.unzip();

        let needed = step
            .built
            .withheld
            .reached(tree, trace.as_ref(), Intent::Look);
        if !needed.is_empty() {
            build.supply(&needed);
            return Ok(SecondLook::NeedsMoreFiles);
        }
        // The tracer itself can make a difference, so only a run without it decides.
        if again.is_none_or(|again| difference(&step.outcome, &again).is_some())
            && let Some(part) = difference_from_plain_start(candidate, runner, step)?
        {
            return Ok(SecondLook::WarmDifference(part));
        }
        let host = candidate.context.host;
        if let Some(fault) = (Incident {
            host,
            command,
            tree,
            outcome: &step.outcome,
            trace: trace.as_ref(),
        })
        .machines_fault()
        {
            return Ok(SecondLook::MachinesFault(fault));
        }
        if matches!(step.outcome.ending, Ending::Exited(_))
            && runtime::may_mislead(command.runtime(), trace.as_ref())
        {
            look = SecondLook::MayBeMisled;
        }
    }
    Ok(look)
}

fn compare_with_plain_starts(
    candidate: &Candidate<'_>,
    runner: &mut Runner<'_>,
    attempt: &Attempt,
) -> Result<SecondLook, Unusable> {
    for step in attempt
        .steps
        .iter()
        .filter(|step| !matches!(step.outcome.ending, Ending::Exceeded(_)))
    {
        if let Some(part) = difference_from_plain_start(candidate, runner, step)? {
            return Ok(SecondLook::WarmDifference(part));
        }
    }
    Ok(SecondLook::Holds)
}

fn difference_from_plain_start(
    candidate: &Candidate<'_>,
    runner: &mut Runner<'_>,
    step: &Step,
) -> Result<Option<&'static str>, Unusable> {
    if !step.outcome.warm {
        return Ok(None);
    }
    let access = &candidate.program(step.task)?.command.access;
    let plain = runner.run(Order {
        task: step.task,
        access,
        tree: &step.built.tree,
        job: &step.job,
    })?;
    Ok(difference(&step.outcome, &plain))
}

/// What tells two runs of one job apart, if anything does.
fn difference(first: &Outcome, second: &Outcome) -> Option<&'static str> {
    let is_whole = !matches!(first.ending, Ending::Exceeded(_));
    if first.ending != second.ending {
        Some("way of ending")
    } else if is_whole && (first.output_file != second.output_file || first.stdout != second.stdout)
    {
        Some("output")
    } else {
        (is_whole && first.stderr != second.stderr).then_some("standard error")
    }
}
