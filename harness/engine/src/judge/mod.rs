//! Compares what a program did with what a test expects, and gives a verdict with its reason.

pub mod checker;
pub mod checkers;
mod codes;
mod compare;
mod crash;
mod detail;
mod difference;
pub mod endings;
mod error;
pub mod excerpt;
mod filter;
mod output;
pub mod streams;
mod symptom;
pub mod twin;
mod xml;

use grade_common::{Digest, Unusable};
use grade_results::{Evidence, TestResult, Verdict};
use grade_sandbox::{Ending, Limit};
use grade_suite::{Codes, Config, TestCase};

use self::codes::Meanings;
use self::crash::Crash;
use self::difference::{Difference, Mismatch};
pub use self::output::{Checker, Rejection, answer_from};
use crate::execute::attempt::Attempt;
use crate::judge::endings::{describe_ending, verdict_of};

/// The reason of a test that passes although the program crashed.
const BY_EXCEPTION: &str = "it passes only because an uncaught exception gives the expected code";

/// Says which results keep their details.
#[derive(Clone, Copy, PartialEq)]
pub enum Details {
    OfFailures,
    Always,
}

struct Decision {
    verdict: Verdict,
    reason: String,
    difference: Option<Difference>,
}

impl Decision {
    fn unwritten(attempt: &Attempt) -> Self {
        let file = attempt.output.as_ref().err().cloned().unwrap_or_default();
        Self::wrong_output(Difference::new(Mismatch::MissingFile(file), b"", b""))
    }

    fn wrong_output(difference: Difference) -> Self {
        Self {
            verdict: Verdict::WrongOutput,
            reason: difference.mismatch.to_string(),
            difference: Some(difference),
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

/// Judges an attempt. The caller adds the test's id, group and points to the result.
pub fn judge(
    config: &Config,
    test_case: &TestCase,
    attempt: &Attempt,
    checker: &mut Checker<'_>,
    details: Details,
) -> TestResult {
    let meanings = Meanings::new(config, test_case, attempt);
    let crash = Crash::of(attempt);
    let mut decision = match &attempt.ending {
        Ending::Exited(code) if attempt.missed_codes.is_some() => {
            Decision::new(Verdict::WrongRc, meanings.wrong_code(*code, crash.as_ref()))
        }
        _ if attempt.lacks_a_product => Decision::unwritten(attempt),
        Ending::Exceeded(Limit::Output)
            if test_case.output.len() as u64 > attempt.limits.output =>
        {
            Decision::new(
                Verdict::Error,
                "the expected output is larger than the output limit; raise `limits.output`"
                    .to_owned(),
            )
        }
        Ending::Exited(code) if test_case.codes().accept(*code) => {
            judge_output(test_case, attempt, checker)
        }
        Ending::Exited(code) => {
            Decision::new(Verdict::WrongRc, meanings.wrong_code(*code, crash.as_ref()))
        }
        ending => Decision::new(verdict_of(ending), describe_ending(ending, &attempt.limits)),
    };
    match (&crash, decision.verdict) {
        (Some(_), Verdict::Pass) if has_code_from_exception(test_case, attempt) => {
            decision.reason = BY_EXCEPTION.to_owned();
        }
        (Some(crash), Verdict::WrongOutput | Verdict::Crash) => {
            decision.reason += &format!("; it ended with {}", crash.describe())
        }
        _ => {}
    }
    if let Some(difference) = decision
        .difference
        .as_ref()
        .filter(|difference| difference.credit > 0.0)
    {
        decision.reason += &format!(
            " (the checker gives {}% of the points)",
            (difference.credit * 100.0).floor()
        );
    }
    let is_wrong_answer = matches!(decision.verdict, Verdict::WrongOutput | Verdict::WrongRc);
    let keeps_details = decision.verdict != Verdict::Pass || details == Details::Always;
    let difference = decision.difference.as_ref();
    let symptom = symptom::of(test_case, attempt, decision.verdict, difference, crash);
    TestResult {
        evidence: symptom.map(|symptom| {
            Box::new(Evidence {
                symptom: Some(symptom),
                ..Evidence::default()
            })
        }),
        verdict: decision.verdict,
        credit: difference
            .filter(|_| output::broken_stream_rule(test_case, attempt).is_none())
            .map_or(0.0, |difference| difference.credit),
        reason: decision.reason,
        cpu_ms: attempt.cpu.as_millis() as u64,
        wall_ms: attempt.wall.as_millis() as u64,
        memory_kib: attempt.peak_memory >> 10,
        answer: if is_wrong_answer {
            answer_digest(test_case, attempt, difference)
        } else {
            String::new()
        },
        detail: keeps_details
            .then(|| Box::new(detail::of(test_case, attempt, &meanings, difference))),
        ..TestResult::default()
    }
}

/// Returns true if the test judges the exit code, and that came from an uncaught exception.
pub fn has_code_from_exception(test_case: &TestCase, attempt: &Attempt) -> bool {
    attempt.ending != Ending::Exited(0)
        && test_case.codes() != Codes::Any
        && Crash::of(attempt).is_some_and(|crash| !crash.was_caught)
}

/// Returns the result of a test that could not be run.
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

/// Judges the output of a program that exited with an accepted code.
fn judge_output(test_case: &TestCase, attempt: &Attempt, checker: &mut Checker<'_>) -> Decision {
    if output::is_expected(test_case) && output::counts(test_case, attempt) {
        match output::difference(test_case, attempt, checker) {
            Err(error) => return Decision::new(Verdict::Error, error.to_string()),
            Ok(Some(difference)) => return Decision::wrong_output(difference),
            Ok(None) => {}
        }
    }
    match output::broken_stream_rule(test_case, attempt) {
        Some(rule) => Decision::new(Verdict::WrongOutput, rule.to_string()),
        None => Decision::new(Verdict::Pass, String::new()),
    }
}

/// Returns a digest that is equal for two submissions with the same wrong answer.
fn answer_digest(
    test_case: &TestCase,
    attempt: &Attempt,
    difference: Option<&Difference>,
) -> String {
    let output = match difference {
        _ if !output::counts(test_case, attempt) => &[],
        Some(difference) => difference.actual.as_slice(),
        None => attempt.output.as_deref().unwrap_or_default(),
    };
    Digest::default()
        .value(&attempt.ending)
        .bytes(output)
        .finish()[..16]
        .into()
}
