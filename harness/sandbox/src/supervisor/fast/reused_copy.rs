//! Runs jobs in one reused copy of a fork server, which is restored to its snapshot after each job.

use std::io;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::platform::{self, ForkServer, RestorableCopy, Tracer};
use crate::supervisor::children::{Children, Spent};
use crate::supervisor::job_runner::JobRunner;
use crate::supervisor::meter::Meter;
use crate::supervisor::monitor::{BusyProcess, Subject};
use crate::{Ending, Limits, Outcome, Trace};

/// A copy is replaced after this much CPU time. `RLIMIT_CPU` counts all its jobs together, and is
/// only 3 s above the limit of one job.
const MOST_CPU: Duration = Duration::from_secs(1);

/// The kernel reports one memory peak for all jobs of a copy. The copy is therefore replaced when
/// its peak exceeds the fork server's by a quarter.
const GROWTH_DIVISOR: u64 = 4;

/// The copy and the saved pages may each grow as large as the fork server. All three must fit into
/// the quarter of the memory limit that a fork server may have.
const MEMORY_DIVISOR: u64 = 13;

/// Snapshot restore may waste this much time on jobs that it cannot finish, plus a little for each
/// job.
const ACCEPTABLE_WASTE: Duration = Duration::from_millis(20);
const ACCEPTABLE_WASTE_PER_JOB: Duration = Duration::from_micros(500);

/// Tracks whether snapshot restore saves time for a submission.
#[derive(Default)]
pub struct RestoreCost {
    jobs: u32,
    wasted: Duration,
}

impl RestoreCost {
    fn is_acceptable(&self) -> bool {
        self.wasted <= ACCEPTABLE_WASTE + ACCEPTABLE_WASTE_PER_JOB * self.jobs
    }
}

/// The reused copy of a fork server, if it has one yet.
#[derive(Default)]
pub struct ReusedCopy(Option<RestorableCopy>);

/// A job whose files are in place.
pub struct PreparedJob<'a> {
    pub fork_server: &'a ForkServer,
    /// The resources that the fork server used in the shared part.
    pub shared: Spent,
    pub limits: Limits,
    pub start_signal: Signal,
}

/// The result of trying snapshot restore for a [`PreparedJob`].
pub enum RestoreResult {
    /// The trace has the paths that the job used after the fork.
    Done(Outcome, Trace),
    /// The job has not started, and needs a fork of its own.
    Untouched,
    /// The job has started and was given up. It needs a fork of its own and its files restored.
    Abandoned,
}

impl ReusedCopy {
    pub fn run(
        &mut self,
        runner: &mut JobRunner<'_>,
        cost: &mut RestoreCost,
        job: &PreparedJob<'_>,
    ) -> io::Result<RestoreResult> {
        cost.jobs += 1;
        let is_small = job.shared.peak_memory <= job.limits.memory / MEMORY_DIVISOR;
        if !(cost.is_acceptable() && is_small && job.fork_server.can_be_restored()) {
            return Ok(RestoreResult::Untouched);
        }
        let Some(mut tracer) = runner.tracer() else {
            return Ok(RestoreResult::Untouched);
        };
        let began = Instant::now();
        let outcome = self.attempt(runner, job, &mut tracer)?;
        // The peak includes earlier jobs, so it must be too low to decide anything.
        let outcome = outcome.filter(|outcome| outcome.peak_memory <= job.limits.memory / 2);
        if outcome.is_none() {
            self.end(&mut runner.monitor.children);
            cost.wasted += began.elapsed();
        }
        Ok(outcome.map_or(RestoreResult::Abandoned, |outcome| {
            RestoreResult::Done(outcome, tracer.finish())
        }))
    }

    pub fn end(&mut self, children: &mut Children) {
        if let Some(copy) = self.0.take() {
            children.end_persistent(copy.process());
        }
    }

    fn attempt(
        &mut self,
        runner: &mut JobRunner<'_>,
        job: &PreparedJob<'_>,
        tracer: &mut Tracer,
    ) -> io::Result<Option<Outcome>> {
        let children = &mut runner.monitor.children;
        let Some(copy) = self.find_or_make(children, job.fork_server) else {
            return Ok(None);
        };
        let meter = Meter::after(job.shared, job.limits);
        let busy = BusyProcess::from_now(copy.process());
        if copy.start(job.start_signal).is_err() {
            return Ok(None);
        }
        let subject = Subject::RestorableCopy(busy, copy, tracer);
        let Some(outcome) = runner.monitor.watch(subject, meter, &runner.scratch)? else {
            return Ok(None);
        };
        let usual_peak = job.shared.peak_memory;
        let may_stay = matches!(outcome.ending, Ending::Exited(_))
            && outcome.peak_memory <= usual_peak + usual_peak / GROWTH_DIVISOR
            && platform::cpu_of(copy.process()) <= MOST_CPU;
        if !may_stay || copy.restore().is_err() {
            self.end(&mut runner.monitor.children);
        }
        Ok(Some(outcome))
    }

    fn find_or_make(
        &mut self,
        children: &mut Children,
        fork_server: &ForkServer,
    ) -> Option<&mut RestorableCopy> {
        self.0
            .take_if(|copy| !children.persistent.contains(&copy.process()));
        if self.0.is_none() {
            let process = fork_server.fork_stopped().ok()?;
            children.persistent.push(process);
            let copy = fork_server.take_snapshot(process);
            self.0 = copy.inspect_err(|_| children.end_persistent(process)).ok();
        }
        self.0.as_mut()
    }
}
