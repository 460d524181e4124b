//! `grade doctor` reports which sandbox features and toolchains work on this machine.

mod trials;

use clap::Args;
use grade_engine::{Options, Toolchains};
use grade_sandbox::{Level, Mechanisms};
use rayon::prelude::*;

use self::trials::{Trial, TrialOutcome};
use crate::failure::{Result, Status};
use crate::terminal::{BAD, BOLD, DIM, GOOD, safe, say};
use crate::{execution, interrupt};

/// Show what the sandbox enforces on this machine, and try each installed toolchain inside it
#[derive(Args)]
#[command(after_help = "Example:\n  grade doctor")]
pub struct Doctor {
    /// Do not try the toolchains
    #[arg(long)]
    quick: bool,
}

impl Doctor {
    pub fn run(self) -> Result<Status> {
        interrupt::install();
        let mechanisms = execution::available_mechanisms()?;
        let names = Some(mechanisms.names().join(", ")).filter(|names| !names.is_empty());
        say!(
            "{BOLD}Containment: {}{BOLD:#} ({})",
            mechanisms.level(),
            names.as_deref().unwrap_or("limits alone")
        );
        for (attempt, is_stopped) in mechanisms.promises() {
            let (style, verb) = if is_stopped {
                (GOOD, "cannot")
            } else {
                (BAD, "CAN   ")
            };
            say!("  A submission {style}{verb}{style:#} {attempt}");
        }
        let ceiling = if mechanisms.cgroup {
            "under a cgroup's ceiling"
        } else {
            "as no cgroup is delegated"
        };
        say!("  Memory and CPU time are measured every 20 ms and at exit, {ceiling}");
        if mechanisms.level() != Level::Full {
            say!(
                "  Full containment needs Linux 5.12 or later, seccomp, and user namespaces. Containers usually"
            );
            say!(
                "  forbid those; on Ubuntu, see the setting kernel.apparmor_restrict_unprivileged_userns."
            );
        }

        if !self.quick {
            try_toolchains(mechanisms)?;
        }
        let cache = execution::cache_folder().map_or_else(
            || "none; set GRADE_CACHE_DIR".into(),
            |folder| safe(folder.display()),
        );
        say!("\n{BOLD}Cache:{BOLD:#} {cache}");
        Ok(Status::Passed)
    }
}

fn try_toolchains(mechanisms: Mechanisms) -> Result<()> {
    say!("\n{BOLD}Toolchains{BOLD:#}, each tried on a small program inside the sandbox");
    let options = Options {
        jobs: 1,
        cold: true,
        mechanisms,
        cache: execution::cache_folder(),
        ..Options::default()
    };
    let (trials, toolchains) = (Trial::all()?, Toolchains::new(None));
    let outcomes: Vec<_> = trials
        .par_iter()
        // Each trial is its own job, so that a slow compiler does not hold up the others.
        .with_max_len(1)
        .map(|trial| trial.run(&toolchains, &options))
        .collect();
    interrupt::yield_if_interrupted();
    let mut absent = Vec::new();
    for (trial, outcome) in trials.iter().zip(outcomes) {
        let name = trial.needs[0].as_str();
        let tool = toolchains.locate(name, &[]).unwrap_or_default();
        let described = format!(
            "{} {DIM}{}{DIM:#}",
            safe(&tool.version),
            safe(tool.path.display())
        );
        match outcome {
            TrialOutcome::Absent => absent.push(trial.needs.join(" with ")),
            TrialOutcome::Works => say!(
                "  {name:<11} {GOOD}works{GOOD:#}  {}",
                described.trim_start()
            ),
            TrialOutcome::Fails(reason) => {
                say!(
                    "  {name:<11} {BAD}FAILS{BAD:#}  {}\n    {}",
                    described.trim_start(),
                    safe(reason)
                );
            }
        }
    }
    if !absent.is_empty() {
        say!(
            "  {DIM}Not found, or not starting: {}{DIM:#}",
            absent.join(", ")
        );
    }
    Ok(())
}
