use clap::Args;
use grade_engine::Toolchains;
use grade_sandbox::Level;

use crate::failure::{Result, Status};
use crate::machine;
use crate::terminal::{BAD, BOLD, DIM, GOOD, safe, say};

const TOOLS: &[&str] = &["python3", "python3.10", "java", "javac", "make", "gcc", "g++", "flex", "bison", "node"];

/// Say what this machine enforces, and which toolchains it has
#[derive(Args)]
#[command(after_help = "Example:\n  grade doctor")]
pub struct Doctor {}

impl Doctor {
    pub fn run(self) -> Result<Status> {
        let mechanisms = machine::available_mechanisms()?;
        let names = Some(mechanisms.names().join(", ")).filter(|names| !names.is_empty());
        say!("{BOLD}Containment: {}{BOLD:#} ({})", mechanisms.level(), names.as_deref().unwrap_or("limits alone"));
        for (attempt, is_stopped) in mechanisms.promises() {
            let (style, verb) = if is_stopped { (GOOD, "cannot") } else { (BAD, "CAN   ") };
            say!("  A submission {style}{verb}{style:#} {attempt}");
        }
        let ceiling = if mechanisms.cgroup { "under a cgroup's ceiling" } else { "as no cgroup is delegated" };
        say!("  Memory and CPU time are measured every 20 ms and at exit, {ceiling}");
        if mechanisms.level() != Level::Full {
            say!("  Full containment needs Linux 5.12 or later, seccomp, and user namespaces. Containers usually");
            say!("  forbid those; on Ubuntu, see the setting kernel.apparmor_restrict_unprivileged_userns.");
        }

        say!("\n{BOLD}Toolchains{BOLD:#}");
        let toolchains = Toolchains::new(None);
        for name in TOOLS {
            match toolchains.find(name, &[]) {
                Ok(tool) => say!("  {name:<11} {}  {DIM}{}{DIM:#}", safe(&tool.version), safe(tool.path.display())),
                Err(_) => say!("  {name:<11} {DIM}not found, or does not start{DIM:#}"),
            }
        }
        let cache = machine::cache_folder().map_or_else(|| "none; set GRADE_CACHE_DIR".into(), |it| safe(it.display()));
        say!("\n{BOLD}Cache:{BOLD:#} {cache}");
        Ok(Status::Passed)
    }
}
