//! Builds a program, once.

mod builder;
mod bulk;
mod products;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::builder::Builder;
pub use self::builder::{Built, Failure, Precompiled};
pub use self::bulk::Withheld;
use crate::context::Context;
use crate::program::Program;
use crate::runner::Runner;
use crate::tenant::Tenant;

/// A program that is built on first use, so that a run which finds every verdict in the cache
/// builds nothing.
pub struct LazyBuild {
    pub program: Program,
    state: Mutex<State>,
    precompiled: Arc<Precompiled>,
    tenant: Tenant,
}

struct State {
    withheld: Withheld,
    built: Option<Result<Arc<Built>, Failure>>,
}

impl LazyBuild {
    pub fn new(program: Program, precompiled: Arc<Precompiled>, tenant: Tenant) -> Self {
        let withheld = Withheld::bulk_of(&program.tree, &program.entry.path());
        Self {
            program,
            precompiled,
            tenant,
            state: Mutex::new(State {
                withheld,
                built: None,
            }),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Builds it if nobody has. Other threads wait meanwhile.
    pub fn get(
        &self,
        context: Context<'_>,
        runner: &mut Runner<'_>,
    ) -> Result<Arc<Built>, Failure> {
        let State { withheld, built } = &mut *self.state();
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

    /// Has it fail as an earlier run's build did.
    pub fn fail(&self, failure: Failure) {
        self.state().built = Some(Err(failure));
    }

    /// Has it built again with what a test has reached for.
    pub fn supply(&self, needed: &Withheld) {
        let mut state = self.state();
        if state.withheld.give_up(needed) {
            state.built = None;
        }
    }

    /// Whether it uses a large file, whose content the submission's digest does not cover.
    pub fn uses_a_large_file(&self) -> bool {
        self.state()
            .withheld
            .has_given_up_a_file_of(&self.program.tree)
    }

    /// What a build that has succeeded printed on standard error.
    pub fn warnings(&self) -> Option<grade_results::Excerpt> {
        self.state().built.as_ref()?.as_ref().ok()?.warnings.clone()
    }

    pub fn failure(&self) -> Option<Failure> {
        self.state().built.clone()?.err()
    }
}
