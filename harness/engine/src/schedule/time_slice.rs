//! Limits the jobs of one test to a time slice, and to what is left of the submission's budget.
//!
//! A job that is stopped before its own limits has proved nothing about the program. It therefore
//! gives [`RunError::OutOfTime`] and no outcome.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use grade_sandbox::{Ending, Job, Limit, Limits, Outcome};

use crate::run_error::RunError;
use crate::schedule::budget::{Budget, Reservation};

/// This many seconds of wall-clock time count as one second of CPU time, so that a sleeping program
/// also uses up its budget.
const CLOCK_PER_CPU: u32 = 2;

/// The time that the jobs of one test may use, and the time that they have used. The default value
/// sets no limit.
#[derive(Default)]
pub struct TimeSlice {
    budget: Option<Arc<Budget>>,
    length: Option<Duration>,
    /// The time that all jobs together have used.
    pub spent: Duration,
    /// The time that the longest stage has used.
    pub longest_stage: Duration,
    was_cut_short: bool,
}

/// The purpose of a job, which decides whether the time slice applies to it.
#[derive(Clone, Copy, PartialEq)]
pub enum JobKind {
    /// A stage of a test or of its twin. Both the time slice and the budget apply.
    Stage,
    /// A build, a checker or a confirmation run. Only the budget applies.
    Support,
}

/// Permission to run one job, with the time limit that applies to it.
pub struct Permit<'a> {
    /// The job, with its limits lowered to the permitted time.
    pub job: Cow<'a, Job>,
    own_limits: Limits,
    kind: JobKind,
    time: Duration,
    granted: Instant,
    reservation: Option<Reservation>,
}

impl TimeSlice {
    /// Gives each stage at most `length`, and charges all jobs to `budget`.
    pub fn new(budget: Option<Arc<Budget>>, length: Option<Duration>) -> Self {
        Self {
            budget,
            length,
            ..Self::default()
        }
    }

    /// Reserves time for a job. This may wait until other workers' jobs end, so the caller must
    /// hold no lock that those jobs need.
    pub fn permit<'a>(&mut self, job: &'a Job, kind: JobKind) -> Result<Permit<'a>, RunError> {
        let own_limits = job.limits;
        let whole = own_limits.cpu.max(own_limits.wall / CLOCK_PER_CPU);
        let wanted = match (kind, self.length) {
            (JobKind::Stage, Some(length)) => length.min(whole),
            _ => whole,
        };
        let reservation = self.budget.as_ref().map(|budget| budget.reserve(wanted));
        let time = reservation.as_ref().map_or(wanted, |granted| granted.time);
        let mut job = Cow::Borrowed(job);
        if time < whole {
            if time.is_zero() {
                self.was_cut_short = true;
                self.check()?;
            }
            let limits = &mut job.to_mut().limits;
            limits.cpu = limits.cpu.min(time);
            limits.wall = limits.wall.min(time * CLOCK_PER_CPU);
        }
        Ok(Permit {
            job,
            own_limits,
            kind,
            time,
            granted: Instant::now(),
            reservation,
        })
    }

    /// Charges the time that a job has used. Fails if the job exceeded a lowered limit.
    pub fn settle(&mut self, mut permit: Permit<'_>, outcome: &Outcome) -> Result<(), RunError> {
        // Wall-clock time beyond the permit was spent waiting for a busy CPU, and is not charged.
        let by_the_clock = (outcome.wall / CLOCK_PER_CPU).min(permit.time);
        // A fast start's CPU time includes the shared start-up, which has already been charged.
        let used = match outcome.warm {
            true => outcome.cpu.min(permit.granted.elapsed()),
            false => outcome.cpu,
        };
        let cost = used.max(by_the_clock);
        if let Some(reservation) = &mut permit.reservation {
            reservation.cost = cost;
        }
        self.spent += cost;
        if permit.kind == JobKind::Stage {
            self.longest_stage = self.longest_stage.max(cost);
        }
        let (given, own) = (permit.job.limits, permit.own_limits);
        self.was_cut_short |= match outcome.ending {
            Ending::Exceeded(Limit::Cpu) => given.cpu < own.cpu,
            Ending::Exceeded(Limit::Wall) => given.wall < own.wall,
            _ => false,
        };
        self.check()
    }

    /// Fails if any job was stopped early, even if its caller has ignored that error.
    pub fn check(&self) -> Result<(), RunError> {
        match self.was_cut_short {
            true => Err(RunError::OutOfTime),
            false => Ok(()),
        }
    }
}
