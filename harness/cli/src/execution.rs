//! The flags that control how tests are run: parallelism, limits, caching and the sandbox.

use std::env;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::OnceLock;

use clap::{Args, ValueEnum};
use grade_engine::suite::Amount;
use grade_engine::{Grader, Options, Suite};
use grade_sandbox::{Level, Mechanisms};

use crate::failure::{Failure, Result};
use crate::terminal;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Sandbox {
    #[default]
    Auto,
    Require,
    Off,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Running")]
pub struct ExecutionArgs {
    /// The number of tests that run at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The CPU time limit for each test, instead of the suite's
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<Amount>,
    /// The memory limit for each test, instead of the suite's
    #[arg(long, value_name = "MIB")]
    memory: Option<Amount>,
    /// A further file or folder that submissions may read; may be repeated
    #[arg(long, value_name = "PATH", value_parser = existing_path)]
    pub read: Vec<PathBuf>,
    /// Use a cold start for every test: start the program as a new process each time
    #[arg(long)]
    cold: bool,
    /// Neither read nor write cached verdicts
    #[arg(long)]
    no_cache: bool,
    /// The sandbox: `auto` uses what the kernel offers, `require` refuses to run without all of it,
    /// `off` enforces only the limits
    #[arg(long, value_enum, default_value_t, value_name = "MODE")]
    sandbox: Sandbox,
}

/// The flag of the commands that can leave tests unfinished.
#[derive(Args)]
pub struct BudgetArgs {
    /// The limit on one submission's total CPU time; two seconds of waiting count as one
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub budget: Option<Amount>,
}

/// The error for a `--read` path that does not exist.
#[derive(Debug, thiserror::Error)]
#[error("{0}; name a file or a folder that exists")]
struct MissingPath(#[from] std::io::Error);

fn existing_path(text: &str) -> Result<PathBuf, MissingPath> {
    let path = std::path::absolute(text)?;
    path.metadata()?;
    Ok(path)
}

impl ExecutionArgs {
    /// Creates a grader for `suite`, whose submissions may also read what `--read` names.
    pub fn grader(&self, mut suite: Suite, options: Options) -> Result<Grader> {
        suite.config.read.extend(self.read.iter().cloned());
        Grader::new(suite, options)
            .map_err(|error| Failure::fault(format!("cannot prepare the run: {error}")))
    }

    pub fn options(&self, secret: Vec<PathBuf>) -> Result<Options> {
        crate::interrupt::install();
        Ok(Options {
            jobs: self
                .jobs
                .or_else(|| std::thread::available_parallelism().ok())
                .map_or(1, NonZeroUsize::get),
            timeout: self.timeout,
            memory: self.memory,
            cold: self.cold,
            repeat: 1,
            cache: cache_folder(),
            caches_verdicts: !self.no_cache,
            mechanisms: self.mechanisms()?,
            secret,
            ..Options::default()
        })
    }

    /// Returns the flags that can change a verdict, as they would be typed.
    pub fn limit_words(&self) -> Vec<String> {
        let flags = [("--timeout", self.timeout), ("--memory", self.memory)];
        flags
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.to_owned(), value?.to_string()]))
            .flatten()
            .collect()
    }

    fn mechanisms(&self) -> Result<Mechanisms> {
        // The result is cached, so that the kernel is probed and the warning is printed only once.
        static FOUND: OnceLock<Result<Mechanisms>> = OnceLock::new();
        let find = || {
            if self.sandbox == Sandbox::Off {
                return Ok(Mechanisms::default());
            }
            let found = available_mechanisms()?;
            let gaps: Vec<_> = found
                .promises()
                .into_iter()
                .filter(|(_, is_kept)| !is_kept)
                .map(|(promise, _)| promise)
                .collect();
            let gaps = if gaps.is_empty() {
                "reach more of the kernel".into()
            } else {
                gaps.join(", or ")
            };
            let state = format!(
                "containment is {} on this machine: a submission could {gaps}",
                found.level()
            );
            match (found.level(), self.sandbox) {
                (Level::Full, _) => {}
                (_, Sandbox::Require) => {
                    return Err(Failure::fault(format!(
                        "{state}; see `grade doctor`, or drop --sandbox require"
                    )));
                }
                _ => terminal::warn(format!("{state}; see `grade doctor`")),
            }
            Ok(found)
        };
        FOUND.get_or_init(find).clone()
    }
}

/// Probes the sandbox mechanisms. `GRADE_SANDBOX_WITHOUT` leaves some out, to imitate a machine
/// that lacks them.
pub fn available_mechanisms() -> Result<Mechanisms> {
    const VARIABLE: &str = "GRADE_SANDBOX_WITHOUT";
    let mut wanted = Mechanisms::ALL;
    for name in env::var(VARIABLE)
        .unwrap_or_default()
        .split(',')
        .map(str::trim)
    {
        match name {
            "" => {}
            "namespaces" => wanted.namespaces = false,
            "landlock" => wanted.landlock = 0,
            "seccomp" => wanted.seccomp = false,
            "cgroup" => wanted.cgroup = false,
            _ => {
                return Err(Failure::usage(format!(
                    "{VARIABLE}: use namespaces, landlock, seccomp or cgroup, not {name:?}"
                )));
            }
        }
    }
    wanted.probe().map_err(|error| {
        Failure::fault(format!(
            "no test can be started here: {error}; see whether --sandbox off works"
        ))
    })
}

pub fn cache_folder() -> Option<PathBuf> {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let shared = || variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    variable("GRADE_CACHE_DIR").or_else(|| Some(shared()?.join("grade")))
}
