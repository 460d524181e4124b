//! A suite's checkers, each prepared and built when it is first needed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use grade_common::text::{lossless, shortened};
use grade_common::{Digest, Tree, Unusable};
use grade_sandbox::Ending;
use grade_suite::{Comparison, LimitSettings, Words};

use crate::execute::command::Command;
use crate::execute::runner::{JobRequest, Runner};
use crate::execute::tenant::Tenant;
use crate::host::Host;
use crate::judge::endings::describe_ending;
use crate::judge::error::JudgeError;

const BUILD_SECONDS: f64 = 120.0;
const BUILD_MEBIBYTES: f64 = 2048.0;

/// The checkers of one suite, by their commands.
#[derive(Default)]
pub struct Checkers(Mutex<HashMap<String, Arc<CheckerCommand>>>);

/// A checker whose programs have been found.
pub struct CheckerCommand {
    pub command: Command,
    build: Option<Command>,
    files: OnceLock<Result<Arc<Tree>, JudgeError>>,
    fingerprint: OnceLock<String>,
}

impl Checkers {
    /// Returns the checker that `comparison` names.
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
    /// Returns a digest of the checker's commands and of all that they may read outside the suite.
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

    /// Returns the files in the checker's working folder, which are the products of its build.
    pub fn files(&self, runner: &mut Runner<'_>) -> Result<Arc<Tree>, JudgeError> {
        let make = || {
            self.build
                .as_ref()
                .map_or_else(|| Ok(Arc::default()), |command| build(command, runner))
        };
        self.files.get_or_init(make).clone()
    }
}

fn build(command: &Command, runner: &mut Runner<'_>) -> Result<Arc<Tree>, JudgeError> {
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
    let request = JobRequest {
        tenant: Tenant::Suite,
        task: 0,
        access: &command.access,
        tree: &Arc::default(),
        job: &job,
        stack_bytes: None,
    };
    let outcome = runner.run(request)?;
    if outcome.ending != Ending::Exited(0) {
        let stderr = lossless(&outcome.stderr);
        return Err(JudgeError::CheckerBuildFailed {
            ending: describe_ending(&outcome.ending, &limits),
            message: shortened(stderr.trim().lines().next().unwrap_or_default(), 200),
        });
    }
    Ok(Arc::new(runner.read_tree()??))
}
