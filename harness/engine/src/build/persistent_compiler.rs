//! Builds with a persistent compiler, which stays loaded from one submission to the next.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use grade_sandbox::{Ending, FastStart, Outcome};

use crate::execute::runner::{JobRequest, Runner};
use crate::run_error::RunError;
use crate::schedule::time_slice::JobKind;

/// One build in this many is compared with a build by a newly started compiler.
const BUILDS_PER_COMPARISON: usize = 25;

/// Tracks whether the persistent compiler has matched a newly started one so far.
#[derive(Default)]
pub struct PersistentCompiler {
    builds: AtomicUsize,
    has_agreed: AtomicBool,
    has_differed: AtomicBool,
}

impl PersistentCompiler {
    /// Runs a build, whose files `runner` can then read. A failure of the persistent compiler is
    /// always confirmed by a cold start.
    pub fn run(
        &self,
        runner: &mut Runner<'_>,
        request: JobRequest<'_>,
        start: &FastStart,
    ) -> Result<Outcome, RunError> {
        // The first build starts cold, because a run with one submission would gain nothing.
        let earlier_builds = self.builds.fetch_add(1, Relaxed);
        if earlier_builds == 0 || self.has_differed.load(Relaxed) {
            return runner.run(request);
        }
        let fast = runner
            .execute(JobKind::Support, request, Some(start))?
            .outcome;
        if !fast.warm {
            return Ok(fast);
        }
        if fast.ending != Ending::Exited(0) {
            return runner.run(request);
        }
        if self.has_agreed.load(Relaxed) && !earlier_builds.is_multiple_of(BUILDS_PER_COMPARISON) {
            return Ok(fast);
        }
        let fast_files = runner.read_tree()?;
        let plain = runner.run(request)?;
        let agrees = (fast.ending, fast_files) == (plain.ending.clone(), runner.read_tree()?);
        let finding = if agrees {
            &self.has_agreed
        } else {
            &self.has_differed
        };
        finding.store(true, Relaxed);
        Ok(plain)
    }
}
