//! What it means when a program does not simply exit.

use grade_results::Verdict;
use grade_sandbox::{Ending, Limit, Limits};

/// The verdict of a test that ended so.
pub fn verdict_of(ending: &Ending) -> Verdict {
    match ending {
        Ending::Exceeded(Limit::Cpu | Limit::Wall) => Verdict::Timeout,
        Ending::Exceeded(Limit::Memory) => Verdict::MemoryLimit,
        Ending::Exceeded(Limit::Output | Limit::Disk) => Verdict::OutputLimit,
        Ending::Exceeded(Limit::Processes) | Ending::Signalled(_) => Verdict::Crash,
        Ending::Exited(_) | Ending::NotStarted(_) => Verdict::Error,
    }
}

/// Completes the sentence "The program ...".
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
            format!(
                "was still waiting after {} s, also when run alone",
                limits.wall.as_secs_f64()
            )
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
            format!(
                "was killed for having more than {} processes",
                limits.processes
            )
        }
    }
}
