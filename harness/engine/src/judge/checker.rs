//! Comparison by a suite's own command.

use std::borrow::Cow;

use grade_sandbox::{Ending, Job};

use super::compare::Difference;
use super::describe_ending;
use crate::program::Command;
use crate::suite::{LimitSettings, Question, Words};
use crate::text::{lossless, shortened};
use crate::worker::Worker;

/// The error says how the checker failed.
pub fn difference(
    worker: &mut Worker<'_>,
    checker: &Words,
    question: &Question,
    [expected, actual]: [&[u8]; 2],
) -> Result<Option<Difference>, String> {
    let grader = worker.grader;
    let command = Command::trusted(grader, checker).map_err(|unusable| unusable.reason)?;
    let files = [("src", &question.source[..]), ("in", &question.input), ("expected", expected), ("actual", actual)];
    let words = command.words(&Words::default(), &[], |name| Some(Cow::Owned(format!("test.{name}"))));
    let limits = LimitSettings { time: 30.0.try_into().ok(), ..LimitSettings::default() }.resolve();
    let job = Job {
        argv: command.argv(words, &limits),
        env: command.env.clone(),
        folder: String::new(),
        files: files.into_iter().map(|(name, bytes)| (format!("test.{name}"), bytes.to_vec().into())).collect(),
        stdin: Default::default(),
        output_file: None,
        limits,
        warm: None,
    };
    let outcome = worker.run(0, &command, &grader.no_files, &job).map_err(|unusable| unusable.reason)?;
    let (stdout, stderr) = (lossless(&outcome.stdout), lossless(&outcome.stderr));
    match (&outcome.ending, stdout.trim().lines().next()) {
        (Ending::Exited(0), _) => Ok(None),
        // An uncaught exception also exits with 1, and must not read as a rejection.
        (Ending::Exited(1), reason) if stderr.trim().is_empty() => {
            let reason = shortened(reason.unwrap_or("the checker rejects the output"), 300);
            Ok(Some(Difference::new(reason, expected, actual)))
        }
        (ending, _) => {
            let last_words = stderr.trim().lines().last().map(|line| format!(": {}", shortened(line, 200)));
            Err(format!("the checker {}{}", describe_ending(ending, &limits), last_words.unwrap_or_default()))
        }
    }
}
