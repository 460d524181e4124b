//! Turns what was expected and what happened into a verdict and its reason. It runs nothing.

mod codes;
mod compare;
mod crash;
mod detail;
mod filter;
mod output;
mod symptom;
mod xml;

use grade_common::{Digest, Unusable};
use grade_results::{Evidence, TestResult, Verdict};
use grade_sandbox::{Ending, Limit};
use grade_suite::{Codes, Config, Question};

use self::codes::Meanings;
use self::compare::Difference;
use self::crash::Crash;
pub use self::output::{Checker, Rejection, answer_from};
use crate::attempt::Attempt;
use crate::endings::{describe_ending, verdict_of};

/// The reason of a test that passes although the program crashed.
pub const BY_EXCEPTION: &str =
    "it passes only because an uncaught exception gives the expected code";

/// Which results keep their details.
#[derive(Clone, Copy, PartialEq)]
pub enum Details {
    OfFailures,
    Always,
}

struct Ruling {
    verdict: Verdict,
    reason: String,
    difference: Option<Difference>,
}

impl Ruling {
    fn unwritten(attempt: &Attempt) -> Self {
        let reason = format!(
            "the file {} was not written",
            attempt.output.as_ref().err().map_or("", String::as_str)
        );
        Self {
            difference: Some(Difference::new(reason.clone(), b"", b"")),
            ..Self::new(Verdict::WrongOutput, reason)
        }
    }

    fn new(verdict: Verdict, reason: String) -> Self {
        Self {
            verdict,
            reason,
            difference: None,
        }
    }
}

/// The parts of a result that follow from running; the caller adds the test's identity.
pub fn judge(
    config: &Config,
    question: &Question,
    attempt: &Attempt,
    checker: &mut Checker<'_>,
    details: Details,
) -> TestResult {
    let meanings = Meanings::new(config, question, attempt);
    let crash = Crash::of(attempt);
    let mut ruling = match &attempt.ending {
        Ending::Exited(code) if attempt.missed_codes.is_some() => {
            Ruling::new(Verdict::WrongRc, meanings.wrong_code(*code, crash.as_ref()))
        }
        _ if attempt.lacks_a_product => Ruling::unwritten(attempt),
        Ending::Exceeded(Limit::Output) if question.output.len() as u64 > attempt.limits.output => {
            Ruling::new(
                Verdict::Error,
                "the expected output is larger than the output limit; raise `limits.output`"
                    .to_owned(),
            )
        }
        Ending::Exited(code) if question.codes().accept(*code) => {
            rule_on_output(question, attempt, checker)
        }
        Ending::Exited(code) => {
            Ruling::new(Verdict::WrongRc, meanings.wrong_code(*code, crash.as_ref()))
        }
        ending => Ruling::new(verdict_of(ending), describe_ending(ending, &attempt.limits)),
    };
    match (&crash, ruling.verdict) {
        (
            Some(Crash {
                was_caught: false, ..
            }),
            Verdict::Pass,
        ) if question.codes() != Codes::Any && attempt.ending != Ending::Exited(0) => {
            ruling.reason = BY_EXCEPTION.to_owned();
        }
        (Some(crash), Verdict::WrongOutput | Verdict::Crash) => {
            ruling.reason += &format!("; it ended with {}", crash.describe())
        }
        _ => {}
    }
    if let Some(difference) = ruling
        .difference
        .as_ref()
        .filter(|difference| difference.credit > 0.0)
    {
        ruling.reason += &format!(
            " (the checker gives {}% of the points)",
            (difference.credit * 100.0).floor()
        );
    }
    let is_wrong_answer = matches!(ruling.verdict, Verdict::WrongOutput | Verdict::WrongRc);
    let keeps_details = ruling.verdict != Verdict::Pass || details == Details::Always;
    let difference = ruling.difference.as_ref();
    let symptom = symptom::of(question, attempt, ruling.verdict, difference, crash);
    TestResult {
        evidence: symptom.map(|symptom| {
            Box::new(Evidence {
                symptom: Some(symptom),
                ..Evidence::default()
            })
        }),
        verdict: ruling.verdict,
        credit: difference
            .filter(|_| output::broken_stream_rule(question, attempt).is_none())
            .map_or(0.0, |difference| difference.credit),
        reason: ruling.reason,
        cpu_ms: attempt.cpu.as_millis() as u64,
        wall_ms: attempt.wall.as_millis() as u64,
        memory_kib: attempt.peak_memory >> 10,
        answer: if is_wrong_answer {
            answer_digest(question, attempt, difference)
        } else {
            String::new()
        },
        detail: keeps_details
            .then(|| Box::new(detail::of(question, attempt, &meanings, difference))),
        ..TestResult::default()
    }
}

/// The result of a test that could not be run.
pub fn not_run(unusable: Unusable) -> TestResult {
    let verdict = if unusable.is_ours {
        Verdict::Error
    } else {
        Verdict::NotRun
    };
    TestResult {
        verdict,
        reason: unusable.reason,
        ..TestResult::default()
    }
}

/// For a program that exited with an acceptable code.
fn rule_on_output(question: &Question, attempt: &Attempt, checker: &mut Checker<'_>) -> Ruling {
    if output::is_expected(question) && output::counts(question, attempt) {
        match output::difference(question, attempt, checker) {
            Err(problem) => return Ruling::new(Verdict::Error, problem),
            Ok(Some(difference)) => {
                return Ruling {
                    verdict: Verdict::WrongOutput,
                    reason: difference.reason.clone(),
                    difference: Some(difference),
                };
            }
            Ok(None) => {}
        }
    }
    match output::broken_stream_rule(question, attempt) {
        Some(reason) => Ruling::new(Verdict::WrongOutput, reason),
        None => Ruling::new(Verdict::Pass, String::new()),
    }
}

/// Equal for two submissions that gave the same wrong answer.
fn answer_digest(
    question: &Question,
    attempt: &Attempt,
    difference: Option<&Difference>,
) -> String {
    let output = match difference {
        _ if !output::counts(question, attempt) => &[],
        Some(difference) => difference.actual.as_slice(),
        None => attempt.output.as_deref().unwrap_or_default(),
    };
    Digest::default()
        .value(&attempt.ending)
        .bytes(output)
        .finish()[..16]
        .into()
}
