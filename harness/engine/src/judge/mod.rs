//! Turns what happened into a verdict and its reason.

mod checker;
mod compare;
pub mod excerpt;
mod xml;

use grade_results::{Code, Detail, TestResult, Verdict};
use grade_sandbox::{Ending, Limit, Limits};

use self::compare::Difference;
pub use self::compare::filtered;
use crate::Unusable;
use crate::attempt::Attempt;
use crate::digest::Digest;
use crate::suite::{Codes, Config, Mode, Question, StreamRule};
use crate::text::{lossless, shortened};
use crate::worker::Worker;

/// The parts of a result that follow from running; the caller adds the test's identity.
pub fn judge(worker: &mut Worker<'_>, question: &Question, attempt: &Attempt, always_detail: bool) -> TestResult {
    let config = &worker.grader.suite.config;
    let codes = question.codes();
    let expects_output = matches!(&codes, Codes::OneOf(codes) if codes.contains(&0)) || codes == Codes::Any;
    let is_compared = expects_output && question.rules.compare.0.mode != Mode::None;
    let expected_codes = match &codes {
        Codes::Any => Vec::new(),
        Codes::OneOf(codes) => codes.iter().map(|&it| code(config, question, attempt, it.into())).collect(),
    };

    let mut difference = None;
    let (verdict, reason) = match attempt.ending {
        Ending::Exited(actual) if codes == Codes::Any || expected_codes.iter().any(|it| it.code == actual) => {
            let compared = match is_compared && (actual == 0 || codes == Codes::Any) {
                true => output_difference(worker, question, attempt),
                false => Ok(None),
            };
            match compared {
                Err(problem) => (Verdict::Error, problem),
                Ok(found) => {
                    difference = found;
                    let reason =
                        difference.as_ref().map(|it| it.reason.clone()).or_else(|| breaches(question, attempt));
                    reason.map_or((Verdict::Pass, String::new()), |reason| (Verdict::WrongOutput, reason))
                }
            }
        }
        Ending::Exited(actual) => {
            (Verdict::WrongRc, wrong_code(&code(config, question, attempt, actual), &expected_codes, attempt))
        }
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
        let output = difference.as_ref().map(|it| &it.actual).or(attempt.output.as_ref().ok());
        let output = output.filter(|_| attempt.ending == Ending::Exited(0) || codes == Codes::Any);
        result.answer =
            Digest::default().value(&attempt.ending).bytes(output.unwrap_or(&Vec::new())).finish()[..16].into();
    }
    if verdict != Verdict::Pass || always_detail {
        let actual_code = match attempt.ending {
            Ending::Exited(actual) => Some(code(config, question, attempt, actual)),
            _ => None,
        };
        let detail = Detail { expected_codes, actual_code, ..detail(question, attempt, difference, is_compared) };
        result.detail = Some(Box::new(detail));
    }
    result
}

pub fn not_run(unusable: Unusable) -> TestResult {
    let verdict = if unusable.is_ours { Verdict::Error } else { Verdict::NotRun };
    TestResult { verdict, reason: unusable.reason, ..TestResult::default() }
}

fn detail(question: &Question, attempt: &Attempt, difference: Option<Difference>, is_compared: bool) -> Detail {
    let output = attempt.output.as_deref().unwrap_or_default();
    let (expected, actual) =
        difference.as_ref().map_or((&question.output[..], output), |it| (&it.expected, &it.actual));
    let (expected_output, actual_output) = excerpt::pair(if is_compared { expected } else { b"" }, actual);
    Detail {
        commands: attempt.commands.clone(),
        source: excerpt::start(&question.source),
        input: excerpt::start(&question.input),
        expected_output: is_compared.then_some(expected_output),
        actual_output,
        only_whitespace_differs: difference.as_ref().is_some_and(|it| it.only_whitespace),
        stdout: (!attempt.stdout.is_empty() && attempt.stdout != actual).then(|| excerpt::start(&attempt.stdout)),
        stderr: excerpt::ends(&[attempt.stderr.as_slice(), &attempt.remarks].concat()),
        ..Detail::default()
    }
}

/// A code with its meaning in the stage that ended the run, or else in any other.
fn code(config: &Config, question: &Question, attempt: &Attempt, code: i32) -> Code {
    let mut tasks = [attempt.last_task, question.task].into_iter().chain(config.stages(question.task));
    let meaning = tasks.find_map(|task| config.tasks[task].codes.get(&code.to_string()));
    Code { code, meaning: meaning.cloned().unwrap_or_default() }
}

fn wrong_code(actual: &Code, expected: &[Code], attempt: &Attempt) -> String {
    let named = |it: &Code| {
        if it.meaning.is_empty() { it.code.to_string() } else { format!("{} ({})", it.code, it.meaning) }
    };
    let expected: Vec<_> = expected.iter().map(named).collect();
    let mut reason = format!("exited with {}, expected {}", named(actual), expected.join(" or "));
    // A code that means nothing is usually an uncaught exception, and its last line says which.
    let stderr = lossless(&attempt.stderr[attempt.stderr.len().saturating_sub(2000)..]);
    if let Some(line) = stderr.trim().lines().last().filter(|_| actual.code != 0 && actual.meaning.is_empty()) {
        reason = format!("{reason}; standard error ends: {}", shortened(line.trim(), 120));
    }
    reason
}

/// `None` if any acceptable output agrees; otherwise the difference from the `.out` file.
fn output_difference(
    worker: &mut Worker<'_>,
    question: &Question,
    attempt: &Attempt,
) -> Result<Option<Difference>, String> {
    let options = &question.rules.compare.0;
    let actual = match &attempt.output {
        Ok(output) => filtered(output, options),
        Err(name) => {
            return Ok(Some(Difference::new(format!("the file {name} was not written"), &question.output, b"")));
        }
    };
    let mut first = None;
    for expected in [question.output.as_slice()].into_iter().chain(question.rules.also.iter().map(String::as_bytes)) {
        let (before, message_problem) = match &options.message {
            Some(rule) => compare::split_message(expected, &actual, rule),
            None => (&actual[..], None),
        };
        let difference = match &options.checker {
            Some(checker) => checker::difference(worker, checker, question, [expected, before])?,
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
    let both =
        || [attempt.stdout.as_slice(), &attempt.stderr].iter().filter(|it| !it.is_empty()).copied().collect::<Vec<_>>();
    (attempt.broken_rule.clone())
        .or_else(|| breach(&rules.stdout, "standard output", &attempt.stdout))
        .or_else(|| breach(&rules.stderr, "standard error", &attempt.stderr))
        .or_else(|| breach(&rules.either, "what it printed", &both().join(&b'\n')))
}

pub fn breach(rule: &StreamRule, stream: &str, bytes: &[u8]) -> Option<String> {
    let quoted = |bytes: &[u8]| format!("{:?}", shortened(&lossless(&bytes[..bytes.len().min(400)]), 60));
    match rule {
        StreamRule::Empty if !bytes.is_empty() => Some(format!("{stream} must be empty, but has {}", quoted(bytes))),
        StreamRule::Nonempty if bytes.trim_ascii().is_empty() => {
            Some(format!("{stream} is empty; a message belongs there"))
        }
        StreamRule::Patterns(patterns) => {
            let forbidden = patterns.forbids.as_ref().and_then(|pattern| pattern.0.find(bytes));
            let missing = patterns.matches.as_ref().filter(|pattern| !pattern.0.is_match(bytes));
            (forbidden.map(|found| format!("{stream} must not have {}", quoted(found.as_bytes()))))
                .or_else(|| missing.map(|pattern| format!("{stream} has nothing that matches {}", pattern.0)))
        }
        _ => None,
    }
}

fn verdict_of(ending: &Ending) -> Verdict {
    match ending {
        Ending::Exceeded(Limit::Cpu | Limit::Wall) => Verdict::Timeout,
        Ending::Exceeded(Limit::Memory) => Verdict::MemoryLimit,
        Ending::Exceeded(Limit::Output | Limit::Disk) => Verdict::OutputLimit,
        Ending::Exceeded(Limit::Processes) | Ending::Signalled(_) => Verdict::Crash,
        Ending::Exited(_) | Ending::NotStarted(_) => Verdict::Error,
    }
}

pub fn describe_ending(ending: &Ending, limits: &Limits) -> String {
    let mebibytes = |bytes: u64| (bytes as f64 / f64::from(1 << 20) * 1000.0).round() / 1000.0;
    match ending {
        Ending::Exited(code) => format!("exited with {code}"),
        Ending::NotStarted(reason) => format!("could not be started: {reason}"),
        Ending::Signalled(signal) => {
            let name = match signal {
                4 => " (illegal instruction)",
                6 => " (abort)",
                8 => " (arithmetic fault)",
                9 => " (killed)",
                11 => " (segmentation fault)",
                _ => "",
            };
            format!("was ended by signal {signal}{name}")
        }
        Ending::Exceeded(Limit::Cpu) => {
            format!("used more than {} s of CPU time", limits.cpu.as_secs_f64())
        }
        Ending::Exceeded(Limit::Wall) => {
            format!("was still waiting after {} s, also when run alone", limits.wall.as_secs_f64())
        }
        Ending::Exceeded(Limit::Memory) => {
            format!("used more than {} MiB of memory", mebibytes(limits.memory))
        }
        Ending::Exceeded(Limit::Output) => {
            format!("wrote more than {} MiB of output", mebibytes(limits.output))
        }
        Ending::Exceeded(Limit::Disk) => {
            format!("wrote more than {} MiB to disk", mebibytes(limits.disk))
        }
        Ending::Exceeded(Limit::Processes) => {
            format!("was killed for having more than {} processes", limits.processes)
        }
    }
}
