//! Turns what happened into a verdict and its reason.

mod compare;
mod xml;

use grade_common::text::{lossless, shortened, unmarked};
use grade_common::{Digest, Unusable};
use grade_results::{Code, Detail, TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Codes, Config, Mode, Question, Words};

use self::compare::Difference;
pub use self::compare::filtered;
use crate::attempt::Attempt;
use crate::endings::{describe_ending, verdict_of};
use crate::streams::breach;
use crate::{excerpt, runtime};

/// Runs a suite's checker on an expected and an actual output. It gives the reason for a rejection,
/// or `None` for a pass; the error says how the checker itself failed.
pub type Checker<'a> = dyn FnMut(&Words, &[u8], &[u8]) -> Result<Option<String>, String> + 'a;

/// Which results keep their details.
#[derive(Clone, Copy, PartialEq)]
pub enum Details {
    OfFailures,
    Always,
}

/// The reason of a test that passes although the program crashed.
pub const BY_EXCEPTION: &str =
    "it passes only because an uncaught exception gives the expected code";

/// The parts of a result that follow from running; the caller adds the test's identity.
pub fn judge(
    config: &Config,
    question: &Question,
    attempt: &Attempt,
    checker: &mut Checker<'_>,
    details: Details,
) -> TestResult {
    let codes = question.codes();
    let expects_output =
        matches!(&codes, Codes::OneOf(codes) if codes.contains(&0)) || codes == Codes::Any;
    let is_compared = expects_output && question.rules.compare.0.mode != Mode::None;
    let expected_codes = match &codes {
        Codes::Any => Vec::new(),
        Codes::OneOf(codes) => codes
            .iter()
            .map(|&it| code(config, question, attempt, it.into()))
            .collect(),
    };

    let mut difference = None;
    let (verdict, reason) = match attempt.ending {
        Ending::Exited(actual)
            if codes == Codes::Any || expected_codes.iter().any(|it| it.code == actual) =>
        {
            let compared = match is_compared && (actual == 0 || codes == Codes::Any) {
                true => output_difference(question, attempt, checker),
                false => Ok(None),
            };
            match compared {
                Err(problem) => (Verdict::Error, problem),
                Ok(found) => {
                    difference = found;
                    let reason = difference
                        .as_ref()
                        .map(|it| it.reason.clone())
                        .or_else(|| breaches(question, attempt));
                    reason.map_or_else(
                        || (Verdict::Pass, remark_on_pass(&codes, attempt)),
                        |reason| (Verdict::WrongOutput, reason),
                    )
                }
            }
        }
        Ending::Exited(actual) => (
            Verdict::WrongRc,
            wrong_code(
                &code(config, question, attempt, actual),
                &expected_codes,
                attempt,
            ),
        ),
        ref ending => (verdict_of(ending), describe_ending(ending, &attempt.limits)),
    };

    let mut result = TestResult {
        verdict,
        reason,
        cpu_ms: attempt.cpu.as_millis() as u64,
        wall_ms: attempt.wall.as_millis() as u64,
        memory_kib: attempt.peak_memory >> 10,
        ..TestResult::default()
    };
    if matches!(verdict, Verdict::WrongOutput | Verdict::WrongRc) {
        let output = difference
            .as_ref()
            .map(|it| &it.actual)
            .or(attempt.output.as_ref().ok());
        let output = output.filter(|_| attempt.ending == Ending::Exited(0) || codes == Codes::Any);
        result.answer = Digest::default()
            .value(&attempt.ending)
            .bytes(output.unwrap_or(&Vec::new()))
            .finish()[..16]
            .into();
    }
    if verdict != Verdict::Pass || details == Details::Always {
        let actual_code = match attempt.ending {
            Ending::Exited(actual) => Some(code(config, question, attempt, actual)),
            _ => None,
        };
        let detail = Detail {
            expected_codes,
            actual_code,
            ..detail(question, attempt, difference, is_compared)
        };
        result.detail = Some(Box::new(detail));
    }
    result
}

fn remark_on_pass(codes: &Codes, attempt: &Attempt) -> String {
    let has_crashed = || {
        let stderr = lossless(&attempt.stderr[attempt.stderr.len().saturating_sub(64 << 10)..]);
        runtime::ALL
            .iter()
            .any(|runtime| runtime.reports_uncaught_exception(&stderr))
    };
    let is_by_its_code = *codes != Codes::Any && attempt.ending != Ending::Exited(0);
    if is_by_its_code && has_crashed() {
        BY_EXCEPTION.to_owned()
    } else {
        String::new()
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

fn detail(
    question: &Question,
    attempt: &Attempt,
    difference: Option<Difference>,
    is_compared: bool,
) -> Detail {
    let output = attempt.output.as_deref().unwrap_or_default();
    let text = unmarked(&question.output);
    let (expected, actual) = difference
        .as_ref()
        .map_or((&*text, output), |it| (&it.expected, &it.actual));
    let (expected_output, actual_output) =
        excerpt::pair(if is_compared { expected } else { b"" }, actual);
    Detail {
        commands: attempt.commands.clone(),
        source: excerpt::start(&question.source),
        input: excerpt::start(&question.input),
        expected_output: is_compared.then_some(expected_output),
        actual_output,
        only_whitespace_differs: difference.as_ref().is_some_and(|it| it.only_whitespace),
        stdout: (!attempt.stdout.is_empty() && attempt.stdout != actual)
            .then(|| excerpt::start(&attempt.stdout)),
        stderr: excerpt::ends(&[attempt.stderr.as_slice(), &attempt.remarks].concat()),
        ..Detail::default()
    }
}

/// A code with its meaning in the stage that ended the run, or else in any other.
fn code(config: &Config, question: &Question, attempt: &Attempt, code: i32) -> Code {
    let mut tasks = [attempt.last_task, question.task]
        .into_iter()
        .chain(config.stages(question.task));
    let meaning = tasks.find_map(|task| config.tasks[task].codes.get(&code.to_string()));
    Code {
        code,
        meaning: meaning.cloned().unwrap_or_default(),
    }
}

fn wrong_code(actual: &Code, expected: &[Code], attempt: &Attempt) -> String {
    let named = |it: &Code| {
        if it.meaning.is_empty() {
            it.code.to_string()
        } else {
            format!("{} ({})", it.code, it.meaning)
        }
    };
    let expected: Vec<_> = expected.iter().map(named).collect();
    let mut reason = format!(
        "exited with {}, expected {}",
        named(actual),
        expected.join(" or ")
    );
    // A code that means nothing is usually an uncaught exception, and its last line says which.
    let stderr = lossless(&attempt.stderr[attempt.stderr.len().saturating_sub(2000)..]);
    if let Some(line) = stderr
        .trim()
        .lines()
        .last()
        .filter(|_| actual.code != 0 && actual.meaning.is_empty())
    {
        reason = format!(
            "{reason}; standard error ends: {}",
            shortened(line.trim(), 120)
        );
    }
    reason
}

/// `None` if any acceptable output agrees; otherwise the difference from the `.out` file.
fn output_difference(
    question: &Question,
    attempt: &Attempt,
    checker: &mut Checker<'_>,
) -> Result<Option<Difference>, String> {
    let options = &question.rules.compare.0;
    let actual = match &attempt.output {
        Ok(output) => filtered(output, options),
        Err(name) => {
            return Ok(Some(Difference::new(
                format!("the file {name} was not written"),
                &unmarked(&question.output),
                b"",
            )));
        }
    };
    let mut first = None;
    // An editor may have put a byte-order mark on the file, or the program may really print one.
    let text = unmarked(&question.output);
    let marked = Some(question.output.as_slice()).filter(|bytes| *bytes != &*text);
    for expected in [&*text]
        .into_iter()
        .chain(marked)
        .chain(question.rules.also.iter().map(String::as_bytes))
    {
        let (before, message_problem) = match &options.message {
            Some(rule) => compare::split_message(expected, &actual, rule),
            None => (&actual[..], None),
        };
        let difference = match &options.checker {
            Some(command) => checker(command, expected, before)?
                .map(|reason| Difference::new(reason, expected, before)),
            None => compare::difference(expected, before, options)?,
        };
        match difference.or_else(|| Some(Difference::new(message_problem?, expected, &actual))) {
            None => return Ok(None),
            Some(difference) => first.get_or_insert(difference),
        };
    }
    Ok(first)
}

fn breaches(question: &Question, attempt: &Attempt) -> Option<String> {
    let rules = &question.rules;
    let both = || {
        [attempt.stdout.as_slice(), &attempt.stderr]
            .iter()
            .filter(|it| !it.is_empty())
            .copied()
            .collect::<Vec<_>>()
    };
    (attempt.broken_rule.clone())
        .or_else(|| breach(&rules.stdout, "standard output", &attempt.stdout))
        .or_else(|| breach(&rules.stderr, "standard error", &attempt.stderr))
        .or_else(|| breach(&rules.either, "what it printed", &both().join(&b'\n')))
}
