//! Runs a suite's checker, which is a program that decides whether an output is right.

use std::borrow::Cow;

use grade_common::text::{lossless, shortened};
use grade_results::TestResult;
use grade_sandbox::{Ending, Outcome};
use grade_suite::{Comparison, LimitSettings, TestCase};

use crate::context::Context;
use crate::execute::attempt::Attempt;
use crate::execute::runner::{JobRequest, Runner};
use crate::judge::endings::describe_ending;
use crate::judge::error::JudgeError;
use crate::judge::{self, Details, Rejection};
use crate::run_error::RunError;

/// The CPU time limit of one run of a checker.
const SECONDS: f64 = 30.0;
/// A checker gives partial credit on a first line such as `credit: 0.5`.
const CREDIT: &str = "credit:";

/// Judges an attempt, and runs the test case's checker if it has one.
pub fn judge(
    context: Context<'_>,
    runner: &mut Runner<'_>,
    test_case: &TestCase,
    attempt: &Attempt,
    details: Details,
) -> TestResult {
    let mut checker = |expected: &[u8], actual: &[u8]| {
        let outcome = run(context, runner, test_case, attempt, [expected, actual])?;
        rejection(&outcome, &test_case.rules.compare.0)
    };
    judge::judge(
        &context.suite.config,
        test_case,
        attempt,
        &mut checker,
        details,
    )
}

fn limits() -> grade_sandbox::Limits {
    LimitSettings {
        time: SECONDS.try_into().ok(),
        ..LimitSettings::default()
    }
    .resolve()
}

fn run(
    context: Context<'_>,
    runner: &mut Runner<'_>,
    test_case: &TestCase,
    attempt: &Attempt,
    [expected, actual]: [&[u8]; 2],
) -> Result<Outcome, JudgeError> {
    let rules = &test_case.rules;
    let checker = context
        .checkers
        .get(context.host, &rules.compare.0)
        .map_err(RunError::from)?;
    // The checker's build serves every submission, so it is not charged to this one's budget.
    let time_slice = std::mem::take(&mut runner.time_slice);
    let tree = checker.files(runner);
    runner.time_slice = time_slice;
    let tree = tree?;
    let value = |name: &str| match (name, &attempt.ending) {
        ("code", Ending::Exited(code)) => Some(Cow::Owned(code.to_string())),
        _ => Some(Cow::Owned(format!("test.{name}"))),
    };
    let mut job = checker.command.job(
        checker.command.filled(&rules.checker_args, |_| None, value),
        "",
        limits(),
    );
    let files = [
        ("src", &test_case.source[..]),
        ("in", &test_case.input),
        ("expected", expected),
        ("actual", actual),
        ("stderr", &attempt.stderr),
    ];
    job.files = files
        .into_iter()
        .map(|(name, bytes)| (format!("test.{name}"), bytes.to_vec().into()))
        .collect();
    job.stdin = actual.to_vec().into();
    job.output_file.clone_from(&rules.compare.0.reason_file);
    let request = JobRequest {
        tenant: attempt.tenant,
        task: 0,
        access: &checker.command.access,
        tree: &tree,
        job: &job,
        stack_bytes: None,
    };
    Ok(runner.run(request)?)
}

/// Reads the checker's answer, which is `None` if it accepts the output.
fn rejection(outcome: &Outcome, comparison: &Comparison) -> Result<Option<Rejection>, JudgeError> {
    let stderr = lossless(&outcome.stderr);
    let has_rejected = match (&outcome.ending, comparison.reject) {
        (Ending::Exited(code), _) if *code == i32::from(comparison.accept.unwrap_or(0)) => {
            return Ok(None);
        }
        // An uncaught exception also exits with 1, and must not read as a rejection.
        (Ending::Exited(1), None | Some(1)) => stderr.trim().is_empty(),
        (Ending::Exited(code), Some(rejecting)) => *code == i32::from(rejecting),
        _ => false,
    };
    if !has_rejected {
        return Err(JudgeError::CheckerFailed {
            ending: describe_ending(&outcome.ending, &limits()),
            message: stderr
                .trim()
                .lines()
                .last()
                .map(|line| shortened(line, 200)),
        });
    }
    let said = lossless(outcome.output_file.as_ref().unwrap_or(&outcome.stdout));
    // Only the first line can give credit, because later lines may quote the submission.
    let mut lines = said.trim().lines().peekable();
    let share = lines
        .next_if(|line| line.starts_with(CREDIT))
        .map(|line| line[CREDIT.len()..].trim());
    let parse = |text: &str| {
        let share = text
            .parse()
            .ok()
            .filter(|share| (0.0..=1.0).contains(share));
        share.ok_or_else(|| JudgeError::InvalidCredit(shortened(text, 40)))
    };
    Ok(Some(Rejection {
        credit: share.map(parse).transpose()?.unwrap_or(0.0),
        reason: shortened(
            lines.next().unwrap_or("the checker rejects the output"),
            300,
        ),
    }))
}
