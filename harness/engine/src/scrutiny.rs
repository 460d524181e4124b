//! Gives a verdict only after a second look at each new way of failing.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use grade_common::{Digest, Unusable};
use grade_results::{TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::Question;

use crate::attempt::Attempt;
use crate::blame;
use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::judge::Details;
use crate::runner::Runner;
use crate::second_look::{Looks, Novelty, SecondLook, compare_with_plain_starts};

/// Up to this many of a submission's failures get a second look unless another was the same to the
/// byte. After that it takes a new kind: another ending, message or first wrong line, numbers
/// aside.
const MOST_TOLD_APART_EXACTLY: usize = 24;

/// What to run, and how.
#[derive(Clone, Copy)]
pub struct Inquiry<'a> {
    pub question: &'a Question,
    pub starting: Starting,
    pub details: Details,
    /// A fast start is compared with a plain one even if it passes.
    pub is_sample: bool,
}

/// A result, and what the second look found of it.
pub struct Finding {
    pub result: TestResult,
    pub ending: Ending,
    /// What differed between a fast and a plain start, so that the result cannot be trusted.
    pub warm_difference: Option<&'static str>,
}

/// The ways of failing that a second look has found to be the submission's own.
#[derive(Default)]
pub struct Scrutiny {
    confirmed: Mutex<Confirmed>,
    looks: Looks,
}

#[derive(Default)]
struct Confirmed {
    exact: HashSet<String>,
    kinds: HashSet<String>,
    endings: HashSet<String>,
}

struct Way {
    exact: String,
    kind: String,
    /// Its task, verdict and code or signal.
    ending: String,
}

impl Scrutiny {
    fn confirmed(&self) -> MutexGuard<'_, Confirmed> {
        self.confirmed
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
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
                Some(way) => {
                    let novelty = match inquiry.is_sample {
                        true => Novelty::Sample,
                        false => self.novelty_of(way),
                    };
                    self.looks.take(candidate, runner, &attempt, novelty)?
                }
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

    fn novelty_of(&self, way: &Way) -> Novelty {
        match self.confirmed().endings.contains(&way.ending) {
            true => Novelty::Details,
            false => Novelty::Ending,
        }
    }

    fn confirm(&self, way: Way) {
        let mut confirmed = self.confirmed();
        confirmed.exact.insert(way.exact);
        confirmed.kinds.insert(way.kind);
        confirmed.endings.insert(way.ending);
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
        let ending = kind.finish();
        if matches!(attempt.ending, Ending::Exceeded(_)) {
            return Some(Self {
                exact: kind.finish(),
                kind: kind.finish(),
                ending,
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
            ending,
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
