//! A suite's checkers, each prepared and built when it is first needed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use grade_common::text::{lossless, shortened};
use grade_common::{Digest, Tree, Unusable};
use grade_sandbox::Ending;
use grade_suite::{Comparison, LimitSettings, Words};

use crate::command::Command;
use crate::endings::describe_ending;
use crate::host::Host;
use crate::runner::{Order, Runner};
use crate::tenant::Tenant;

const BUILD_SECONDS: f64 = 120.0;
const BUILD_MEBIBYTES: f64 = 2048.0;

/// By their commands.
#[derive(Default)]
pub struct Checkers(Mutex<HashMap<String, Arc<CheckerCommand>>>);

/// A checker whose programs have been found.
pub struct CheckerCommand {
    pub command: Command,
    build: Option<Command>,
    files: OnceLock<Result<Arc<Tree>, String>>,
    fingerprint: OnceLock<String>,
}

impl Checkers {
    pub fn get(
        &self,
        host: &Host,
        comparison: &Comparison,
    ) -> Result<Arc<CheckerCommand>, Unusable> {
        let key = format!("{:?}", (&comparison.checker, &comparison.checker_build));
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(checker) = known.get(&key) {
            return Ok(Arc::clone(checker));
        }
        let prepare = |words: &Option<Words>| {
            words
                .as_ref()
                .map(|words| Command::trusted(host, words))
                .transpose()
        };
        let checker = Arc::new(CheckerCommand {
            command: prepare(&comparison.checker)?
                .ok_or_else(|| Unusable::ours("the test has no checker"))?,
            build: prepare(&comparison.checker_build)?,
            files: OnceLock::new(),
            fingerprint: OnceLock::new(),
        });
        known.insert(key, Arc::clone(&checker));
        Ok(checker)
    }
}

impl CheckerCommand {
    /// A digest of its commands and of all that they may read outside the suite.
    pub fn fingerprint(&self, host: &Host) -> &str {
        self.fingerprint.get_or_init(|| {
            let mut digest = Digest::default();
            self.build
                .iter()
                .chain([&self.command])
                .for_each(|command| command.stamp(host, &mut digest));
            digest.finish()
        })
    }

    /// What it runs among: nothing, or what its build left.
    pub fn files(&self, runner: &mut Runner<'_>) -> Result<Arc<Tree>, String> {
        let make = || {
            self.build
                .as_ref()
                .map_or_else(|| Ok(Arc::default()), |command| build(command, runner))
        };
        self.files.get_or_init(make).clone()
    }
}

fn build(command: &Command, runner: &mut Runner<'_>) -> Result<Arc<Tree>, String> {
    let limits = LimitSettings {
        time: BUILD_SECONDS.try_into().ok(),
        memory: BUILD_MEBIBYTES.try_into().ok(),
        ..LimitSettings::default()
    }
    .resolve();
    let job = command.job(
        command.filled(&Words::default(), |_| None, |_| None),
        "",
        limits,
    );
    let order = Order {
        tenant: Tenant::Suite,
        task: 0,
        access: &command.access,
        tree: &Arc::default(),
        job: &job,
    };
    let outcome = runner.run(order).map_err(|unusable| unusable.reason)?;
    if outcome.ending != Ending::Exited(0) {
        let stderr = lossless(&outcome.stderr);
        let complaint = shortened(stderr.trim().lines().next().unwrap_or_default(), 200);
        return Err(format!(
            "the checker's build {}: {complaint}",
            describe_ending(&outcome.ending, &limits)
        ));
    }
    runner
        .snapshot()
        .map_err(|unusable| unusable.reason)?
        .map(Arc::new)
}
