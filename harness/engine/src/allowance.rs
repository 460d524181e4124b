//! Holds the jobs of one test to less time than their limits give: to a short try, and to what is
//! left of the submission's budget.
//!
//! A job that is stopped early has shown nothing, so it gives an error and no outcome.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use grade_common::Unusable;
use grade_sandbox::{Ending, Job, Limit, Limits, Outcome};

use crate::budget::{Budget, Reservation};

/// This many seconds on the clock count as one of CPU time, so that sleeping is not free.
const CLOCK_PER_CPU: u32 = 2;

/// Users read this only as the problem of a task whose build was cut short.
const CUT_SHORT: &str = "the budget ran out before its build had ended";

/// What the jobs of one test may take, and have taken. The default holds nothing back.
#[derive(Default)]
pub struct Allowance {
    budget: Option<Arc<Budget>>,
    try_length: Option<Duration>,
    /// What all its jobs have cost.
    pub spent: Duration,
    /// What its longest stage has cost.
    pub longest_stage: Duration,
    was_cut_short: bool,
}

/// What a job is run for.
#[derive(Clone, Copy, PartialEq)]
pub enum Errand {
    /// A stage of a test or of its twin, which a short try holds back.
    Stage,
    /// A build, a checker or a second look, which only the budget does.
    Support,
}

/// Leave to run one job.
pub struct Permit<'a> {
    /// The job, with no more time than it may take.
    pub job: Cow<'a, Job>,
    own_limits: Limits,
    errand: Errand,
    time: Duration,
    granted: Instant,
    reservation: Option<Reservation>,
}

/// The error of a job that was stopped early.
pub fn cut_short() -> Unusable {
    Unusable::theirs(CUT_SHORT)
}

/// Whether this error is that of a job that was stopped early, or never started for lack of time.
pub fn is_cut_short(unusable: &Unusable) -> bool {
    unusable.reason == CUT_SHORT
}

impl Allowance {
    /// Each stage gets `try_length`, and all jobs draw on `budget`.
    pub fn new(budget: Option<Arc<Budget>>, try_length: Option<Duration>) -> Self {
        Self {
            budget,
            try_length,
            ..Self::default()
        }
    }

    /// May wait for other workers' jobs, so no lock that those need may be held.
    pub fn permit<'a>(&mut self, job: &'a Job, errand: Errand) -> Result<Permit<'a>, Unusable> {
        let own_limits = job.limits;
        let whole = own_limits.cpu.max(own_limits.wall / CLOCK_PER_CPU);
        let wanted = match (errand, self.try_length) {
            (Errand::Stage, Some(length)) => length.min(whole),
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
            errand,
            time,
            granted: Instant::now(),
            reservation,
        })
    }

    /// Charges for a job, and fails if it ran into a limit that was not its own.
    pub fn settle(&mut self, mut permit: Permit<'_>, outcome: &Outcome) -> Result<(), Unusable> {
        // What the clock shows beyond the permit was spent waiting for a busy CPU.
        let by_the_clock = (outcome.wall / CLOCK_PER_CPU).min(permit.time);
        // A fast start's CPU time includes a start that was paid for earlier.
        let used = match outcome.warm {
            true => outcome.cpu.min(permit.granted.elapsed()),
            false => outcome.cpu,
        };
        let cost = used.max(by_the_clock);
        if let Some(reservation) = &mut permit.reservation {
            reservation.cost = cost;
        }
        self.spent += cost;
        if permit.errand == Errand::Stage {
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

    /// Fails once any job was cut short, whatever its caller made of that.
    pub fn check(&self) -> Result<(), Unusable> {
        match self.was_cut_short {
            true => Err(cut_short()),
            false => Ok(()),
        }
    }
}
