//! Keeps what the checks of one submission's tests have found so far. All its workers share this.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::attribution::Suspect;
use crate::run_error::RunError;
use crate::triage::rerun::passing_tests::PassingTests;
use crate::triage::signature::{Checked, Signature};
use crate::triage::{EarlierChecks, FastStarts, Novelty};

/// The evidence that one submission's tests have given.
#[derive(Default)]
pub struct Checks {
    signatures: Mutex<Checked>,
    earlier: Mutex<EarlierChecks>,
    /// A notice that says how a fast start differed from a cold start.
    difference: OnceLock<String>,
    /// The obstacles that an empty program meets, by task.
    empty_programs: Mutex<HashMap<usize, Arc<[Suspect]>>>,
    pub passing_tests: PassingTests,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Checks {
    pub fn novelty_of(&self, signature: &Signature) -> Novelty {
        lock(&self.signatures).novelty_of(signature)
    }

    /// Notes that a run with this signature has had all its checks.
    pub fn add_signature(&self, signature: Signature) {
        lock(&self.signatures).add(signature);
    }

    /// Returns the counts of the expensive checks that have been made.
    pub fn earlier(&self) -> MutexGuard<'_, EarlierChecks> {
        lock(&self.earlier)
    }

    /// Gives all the submission's tests cold starts from now on. `notice` says why.
    pub fn distrust_fast_starts(&self, notice: String) {
        let _ = self.difference.set(notice);
    }

    /// Returns the notice that says why fast starts are distrusted, if they are.
    pub fn difference(&self) -> Option<&String> {
        self.difference.get()
    }

    /// Says whether a test may have a fast start, given whether the user allows them.
    pub fn fast_starts(&self, are_allowed: bool) -> FastStarts {
        match (are_allowed, self.difference()) {
            (false, _) => FastStarts::Off,
            (true, Some(_)) => FastStarts::Distrusted,
            (true, None) => FastStarts::Allowed,
        }
    }

    /// Returns the obstacles of the task's empty program. `find` is called until it succeeds once.
    pub fn empty_program(
        &self,
        task: usize,
        find: impl FnOnce() -> Result<Vec<Suspect>, RunError>,
    ) -> Result<Arc<[Suspect]>, RunError> {
        if let Some(known) = lock(&self.empty_programs).get(&task) {
            return Ok(Arc::clone(known));
        }
        let found: Arc<[Suspect]> = find()?.into();
        lock(&self.empty_programs).insert(task, Arc::clone(&found));
        Ok(found)
    }
}
