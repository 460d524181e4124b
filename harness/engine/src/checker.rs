//! Judging with a suite's own checker at hand.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use grade_common::text::{lossless, shortened};
use grade_results::TestResult;
use grade_sandbox::{Ending, Tree};
use grade_suite::{LimitSettings, Question, Words};

use crate::attempt::Attempt;
use crate::command::Command;
use crate::context::Context;
use crate::endings::describe_ending;
use crate::judge::{self, Details};
use crate::runner::{Order, Runner};

const SECONDS: f64 = 30.0;

/// One tree for all, so that a cell need not load it again.
static NO_FILES: LazyLock<Arc<Tree>> = LazyLock::new(Arc::default);

/// Judges an attempt, and runs the question's checker if it has one.
pub fn judge(
    context: Context<'_>,
    runner: &mut Runner<'_>,
    question: &Question,
    attempt: &Attempt,
    details: Details,
) -> TestResult {
    let mut checker = |words: &Words, expected: &[u8], actual: &[u8]| {
        let command = context
            .checkers
            .get(context.host, words)
            .map_err(|unusable| unusable.reason)?;
        let files = [
            ("src", &question.source[..]),
            ("in", &question.input),
            ("expected", expected),
            ("actual", actual),
        ];
        rejection(runner, &command.command, files)
    };
    judge::judge(
        &context.suite.config,
        question,
        attempt,
        &mut checker,
        details,
    )
}

/// `files` are by their placeholders. The error says how the checker failed.
fn rejection(
    runner: &mut Runner<'_>,
    command: &Command,
    files: [(&str, &[u8]); 4],
) -> Result<Option<String>, String> {
    let words = command.filled(&Words::default(), &[], |name| {
        Some(Cow::Owned(format!("test.{name}")))
    });
    let limits = LimitSettings {
        time: SECONDS.try_into().ok(),
        ..LimitSettings::default()
    }
    .resolve();
    let mut job = command.job(words, "", limits);
    job.files = files
        .into_iter()
        .map(|(name, bytes)| (format!("test.{name}"), bytes.to_vec().into()))
        .collect();
    let order = Order {
        task: 0,
        access: &command.access,
        tree: &NO_FILES,
        job: &job,
    };
    let outcome = runner.run(order).map_err(|unusable| unusable.reason)?;
    let (stdout, stderr) = (lossless(&outcome.stdout), lossless(&outcome.stderr));
    match (&outcome.ending, stdout.trim().lines().next()) {
        (Ending::Exited(0), _) => Ok(None),
        // An uncaught exception also exits with 1, and must not read as a rejection.
        (Ending::Exited(1), reason) if stderr.trim().is_empty() => Ok(Some(shortened(
            reason.unwrap_or("the checker rejects the output"),
            300,
        ))),
        (ending, _) => {
            let last_words = stderr
                .trim()
                .lines()
                .last()
                .map(|line| format!(": {}", shortened(line, 200)));
            Err(format!(
                "the checker {}{}",
                describe_ending(ending, &limits),
                last_words.unwrap_or_default()
            ))
        }
    }
}
