//! Judging with a suite's own checker at hand.

use std::borrow::Cow;

use grade_common::text::{lossless, shortened};
use grade_results::TestResult;
use grade_sandbox::{Ending, Outcome};
use grade_suite::{Comparison, LimitSettings, Question};

use crate::attempt::Attempt;
use crate::context::Context;
use crate::endings::describe_ending;
use crate::judge::{self, Details, Rejection};
use crate::runner::{Order, Runner};

const SECONDS: f64 = 30.0;
/// How the line starts on which a checker gives a share of the points.
const CREDIT: &str = "credit:";

/// Judges an attempt, and runs the question's checker if it has one.
pub fn judge(
    context: Context<'_>,
    runner: &mut Runner<'_>,
    question: &Question,
    attempt: &Attempt,
    details: Details,
) -> TestResult {
    let mut checker = |expected: &[u8], actual: &[u8]| {
        let outcome = run(context, runner, question, attempt, [expected, actual])?;
        rejection(&outcome, &question.rules.compare.0)
    };
    judge::judge(
        &context.suite.config,
        question,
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
    question: &Question,
    attempt: &Attempt,
    [expected, actual]: [&[u8]; 2],
) -> Result<Outcome, String> {
    let rules = &question.rules;
    let checker = context
        .checkers
        .get(context.host, &rules.compare.0)
        .map_err(|unusable| unusable.reason)?;
    // Its build serves every submission, so no one's budget may cut it short.
    let allowance = std::mem::take(&mut runner.allowance);
    let tree = checker.files(runner);
    runner.allowance = allowance;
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
        ("src", &question.source[..]),
        ("in", &question.input),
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
    let order = Order {
        tenant: attempt.tenant,
        task: 0,
        access: &checker.command.access,
        tree: &tree,
        job: &job,
    };
    runner.run(order).map_err(|unusable| unusable.reason)
}

/// `None` for a pass. The error says how the checker failed.
fn rejection(outcome: &Outcome, comparison: &Comparison) -> Result<Option<Rejection>, String> {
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
        let last_words = stderr
            .trim()
            .lines()
            .last()
            .map(|line| format!(": {}", shortened(line, 200)));
        return Err(format!(
            "the checker {}{}",
            describe_ending(&outcome.ending, &limits()),
            last_words.unwrap_or_default()
        ));
    }
    let said = lossless(outcome.output_file.as_ref().unwrap_or(&outcome.stdout));
    // Only the first line can give credit: later ones may quote the submission.
    let mut lines = said.trim().lines().peekable();
    let share = lines
        .next_if(|line| line.starts_with(CREDIT))
        .map(|line| line[CREDIT.len()..].trim());
    let parse = |text: &str| {
        let share = text
            .parse()
            .ok()
            .filter(|share| (0.0..=1.0).contains(share));
        share.ok_or_else(|| {
            format!(
                "the checker gives the credit {:?}; it must be from 0 to 1",
                shortened(text, 40)
            )
        })
    };
    Ok(Some(Rejection {
        credit: share.map(parse).transpose()?.unwrap_or(0.0),
        reason: shortened(
            lines.next().unwrap_or("the checker rejects the output"),
            300,
        ),
    }))
}
