//! What stays the same through a run.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use grade_common::{Digest, Unusable};
use grade_suite::{Rules, Suite, Words};

use crate::command::Command;
use crate::host::Host;
use crate::options::Options;

/// A suite, the machine that runs it, and how.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub suite: &'a Suite,
    pub host: &'a Host,
    pub options: &'a Options,
    /// Each task's own rules, which a pipeline's stages follow.
    pub task_rules: &'a [Arc<Rules>],
    pub checkers: &'a Checkers,
}

/// The suite's checkers, each prepared when it is first needed.
#[derive(Default)]
pub struct Checkers(Mutex<HashMap<Vec<String>, Arc<CheckerCommand>>>);

/// A checker that is ready to run.
pub struct CheckerCommand {
    pub command: Command,
    fingerprint: OnceLock<String>,
}

impl Checkers {
    pub fn get(&self, host: &Host, words: &Words) -> Result<Arc<CheckerCommand>, Unusable> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(checker) = known.get(&words.0) {
            return Ok(Arc::clone(checker));
        }
        let checker = Arc::new(CheckerCommand {
            command: Command::trusted(host, words)?,
            fingerprint: OnceLock::new(),
        });
        known.insert(words.0.clone(), Arc::clone(&checker));
        Ok(checker)
    }
}

impl CheckerCommand {
    /// A digest of the command and of all that it may read outside the suite.
    pub fn fingerprint(&self, host: &Host) -> &str {
        self.fingerprint.get_or_init(|| {
            let mut digest = Digest::default();
            self.command.stamp(host, &mut digest);
            digest.finish()
        })
    }
}
