//! Gives a verdict and a description to a program that was killed or exceeded a limit.

use grade_results::Verdict;
use grade_sandbox::{Ending, Limit, Limits};

/// Returns the verdict of a test that ended in this way.
pub fn verdict_of(ending: &Ending) -> Verdict {
    match ending {
        Ending::Exceeded(Limit::Cpu | Limit::Wall) => Verdict::Timeout,
        Ending::Exceeded(Limit::Memory) => Verdict::MemoryLimit,
        Ending::Exceeded(Limit::Output | Limit::Disk) => Verdict::OutputLimit,
        Ending::Exceeded(Limit::Processes) | Ending::Signalled(_) => Verdict::Crash,
        Ending::Exited(_) | Ending::NotStarted(_) => Verdict::Error,
    }
}

/// Completes the sentence "The program ..." in the past tense, for one test.
pub fn describe_ending(ending: &Ending, limits: &Limits) -> String {
    let (Verb { past, .. }, rest) = predicate(ending, limits);
    format!("{past} {rest}")
}

/// Completes the sentence "The program ..." in the present tense, for a cause of many failures.
pub fn describe_habit(ending: &Ending, limits: &Limits) -> String {
    let (Verb { present, .. }, rest) = predicate(ending, limits);
    format!("{present} {rest}")
}

struct Verb {
    past: &'static str,
    present: &'static str,
}

fn predicate(ending: &Ending, limits: &Limits) -> (Verb, String) {
    let verb = |past, present| Verb { past, present };
    let (be, use_up, write) = (
        verb("was", "is"),
        verb("used", "uses"),
        verb("wrote", "writes"),
    );
    let mebibytes = |bytes: u64| (bytes as f64 / f64::from(1 << 20) * 1000.0).round() / 1000.0;
    match ending {
        Ending::Exited(code) => (verb("exited", "exits"), format!("with {code}")),
        Ending::NotStarted(reason) => {
            (verb("could not", "cannot"), format!("be started: {reason}"))
        }
        Ending::Signalled(signal) => (be, format!("ended by signal {signal}{}", name_of(*signal))),
        Ending::Exceeded(Limit::Cpu) => {
            let seconds = limits.cpu.as_secs_f64();
            (use_up, format!("more than {seconds} s of CPU time"))
        }
        Ending::Exceeded(Limit::Wall) => {
            let seconds = limits.wall.as_secs_f64();
            (
                be,
                format!("still waiting after {seconds} s, also when run alone"),
            )
        }
        Ending::Exceeded(Limit::Memory) => {
            let size = mebibytes(limits.memory);
            (use_up, format!("more than {size} MiB of memory"))
        }
        Ending::Exceeded(Limit::Output) => {
            let size = mebibytes(limits.output);
            (write, format!("more than {size} MiB of output"))
        }
        Ending::Exceeded(Limit::Disk) => {
            let size = mebibytes(limits.disk);
            (write, format!("more than {size} MiB to disk"))
        }
        Ending::Exceeded(Limit::Processes) => {
            let count = limits.processes;
            (be, format!("killed for having more than {count} processes"))
        }
    }
}

fn name_of(signal: i32) -> &'static str {
    match signal {
        4 => " (illegal instruction)",
        6 => " (abort)",
        8 => " (arithmetic fault)",
        9 => " (killed)",
        11 => " (segmentation fault)",
        _ => "",
    }
}
