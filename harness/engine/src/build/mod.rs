//! Finds a submission's program for each task, and builds it once.

mod builder;
mod old_products;
mod overlay;
pub mod persistent_compiler;
pub mod program;
mod withheld;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::builder::Builder;
pub use self::builder::{BuildFailure, Built, Precompiled};
pub use self::withheld::Withheld;
use crate::build::program::Program;
use crate::context::Context;
use crate::execute::runner::Runner;
use crate::execute::tenant::Tenant;

/// A program that is built on first use, so that a run which finds every verdict in the cache
/// builds nothing.
pub struct LazyBuild {
    pub program: Program,
    state: Mutex<BuildState>,
    precompiled: Arc<Precompiled>,
    tenant: Tenant,
}

struct BuildState {
    withheld: Withheld,
    built: Option<Result<Arc<Built>, BuildFailure>>,
}

impl LazyBuild {
    pub fn new(program: Program, precompiled: Arc<Precompiled>, tenant: Tenant) -> Self {
        let withheld = Withheld::bulk_of(&program.tree, &program.entry.path());
        Self {
            program,
            precompiled,
            tenant,
            state: Mutex::new(BuildState {
                withheld,
                built: None,
            }),
        }
    }

    fn state(&self) -> MutexGuard<'_, BuildState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the built program. The first caller builds it, and other threads wait for that.
    pub fn get(
        &self,
        context: Context<'_>,
        runner: &mut Runner<'_>,
    ) -> Result<Arc<Built>, BuildFailure> {
        let BuildState { withheld, built } = &mut *self.state();
        let mut builder = Builder {
            context,
            runner,
            tenant: self.tenant,
            program: &self.program,
            precompiled: &self.precompiled,
            withheld,
        };
        built
            .get_or_insert_with(|| builder.build().map(Arc::new))
            .clone()
    }

    /// Records the cached failure of an earlier run, so that the build does not run.
    pub fn fail(&self, failure: BuildFailure) {
        self.state().built = Some(Err(failure));
    }

    /// Stops withholding the files that a test needs. The next use then builds the program again.
    pub fn supply(&self, needed: &Withheld) {
        let mut state = self.state();
        if state.withheld.give_up(needed) {
            state.built = None;
        }
    }

    /// Returns true if the program uses a large file, which the submission's digest does not cover.
    pub fn uses_a_large_file(&self) -> bool {
        self.state()
            .withheld
            .has_given_up_a_file_of(&self.program.tree)
    }

    /// Returns what a successful build printed on standard error.
    pub fn warnings(&self) -> Option<grade_results::Excerpt> {
        self.state().built.as_ref()?.as_ref().ok()?.warnings.clone()
    }

    /// Returns the failure, if the build has run and failed.
    pub fn failure(&self) -> Option<BuildFailure> {
        self.state().built.clone()?.err()
    }
}
