//! Builds through a compiler that stays loaded from one submission to the next.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use grade_common::Unusable;
use grade_sandbox::{Ending, FastStart, Outcome};

use crate::allowance::Errand;
use crate::runner::{Order, Runner};

/// One build in this many is compared with a plain one.
const BUILDS_PER_COMPARISON: usize = 25;

/// What a run knows of its resident compiler.
#[derive(Default)]
pub struct ResidentCompiler {
    builds: AtomicUsize,
    has_agreed: AtomicBool,
    has_differed: AtomicBool,
}

impl ResidentCompiler {
    /// Runs a build, after which `runner` has its files. Only a success is taken from the resident.
    pub fn run(
        &self,
        runner: &mut Runner<'_>,
        order: Order<'_>,
        start: &FastStart,
    ) -> Result<Outcome, Unusable> {
        // A single submission would gain nothing.
        let earlier_builds = self.builds.fetch_add(1, Relaxed);
        if earlier_builds == 0 || self.has_differed.load(Relaxed) {
            return runner.run(order);
        }
        let fast = runner.execute(Errand::Support, order, Some(start))?.outcome;
        if !fast.warm {
            return Ok(fast);
        }
        if fast.ending != Ending::Exited(0) {
            return runner.run(order);
        }
        if self.has_agreed.load(Relaxed) && !earlier_builds.is_multiple_of(BUILDS_PER_COMPARISON) {
            return Ok(fast);
        }
        let fast_files = runner.snapshot()?;
        let plain = runner.run(order)?;
        let agrees = (fast.ending, fast_files) == (plain.ending.clone(), runner.snapshot()?);
        let finding = if agrees {
            &self.has_agreed
        } else {
            &self.has_differed
        };
        finding.store(true, Relaxed);
        Ok(plain)
    }
}
