//! Runs jobs in one copy of a template, which is put back to its beginning after each.

use std::io;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::platform::{self, Rewindable, Template, Tracer};
use crate::supervisor::children::{Children, Spent};
use crate::supervisor::meter::Meter;
use crate::supervisor::monitor::{Busy, Subject};
use crate::supervisor::workplace::Workplace;
use crate::{Ending, Limits, Outcome, Trace};

/// The kernel's limit counts all its jobs together, and has 3 s to spare.
const MOST_CPU: Duration = Duration::from_secs(1);

/// A job's peak of memory is that of all the jobs so far. So a copy is replaced once its peak is
/// over its template's by this fraction.
const GROWTH_DIVISOR: u64 = 4;

/// The copy and the saved pages may each grow as large as the template. All three must fit into
/// the quarter of the memory limit that a template may have.
const MEMORY_DIVISOR: u64 = 13;

/// Of the time that jobs have spent in a copy that could not finish them.
const FIRST_ALLOWANCE: Duration = Duration::from_millis(20);
const ALLOWANCE_OF_A_JOB: Duration = Duration::from_micros(500);

/// Whether rewinding pays for a submission.
#[derive(Default)]
pub struct Ledger {
    jobs: u32,
    wasted: Duration,
}

impl Ledger {
    fn is_in_credit(&self) -> bool {
        self.wasted <= FIRST_ALLOWANCE + ALLOWANCE_OF_A_JOB * self.jobs
    }
}

/// A template's copy that stays, if it has one yet.
#[derive(Default)]
pub struct Stayer(Option<Rewindable>);

/// A job whose files are in place.
pub struct Turn<'a> {
    pub template: &'a Template,
    /// By the template, on its way to the first look.
    pub shared: Spent,
    pub limits: Limits,
    pub greeting: Signal,
}

/// What has come of a [`Turn`].
pub enum Try {
    /// The trace has the paths that the job used after the fork.
    Done(Outcome, Trace),
    /// It needs a copy of its own.
    Untouched,
    /// Likewise, once its files are in place again.
    Abandoned,
}

impl Stayer {
    pub fn run(
        &mut self,
        place: &mut Workplace<'_>,
        ledger: &mut Ledger,
        turn: &Turn<'_>,
    ) -> io::Result<Try> {
        ledger.jobs += 1;
        let is_small = turn.shared.peak_memory <= turn.limits.memory / MEMORY_DIVISOR;
        if !(ledger.is_in_credit() && is_small && turn.template.can_be_rewound()) {
            return Ok(Try::Untouched);
        }
        let Some(mut tracer) = place.tracer() else {
            return Ok(Try::Untouched);
        };
        let began = Instant::now();
        let outcome = self.attempt(place, turn, &mut tracer)?;
        // The peak is also that of its earlier jobs, so it must decide nothing.
        let outcome = outcome.filter(|outcome| outcome.peak_memory <= turn.limits.memory / 2);
        if outcome.is_none() {
            self.end(&mut place.monitor.children);
            ledger.wasted += began.elapsed();
        }
        Ok(outcome.map_or(Try::Abandoned, |outcome| {
            Try::Done(outcome, tracer.finish())
        }))
    }

    pub fn end(&mut self, children: &mut Children) {
        if let Some(copy) = self.0.take() {
            children.end_resident(copy.process());
        }
    }

    fn attempt(
        &mut self,
        place: &mut Workplace<'_>,
        turn: &Turn<'_>,
        tracer: &mut Tracer,
    ) -> io::Result<Option<Outcome>> {
        let children = &mut place.monitor.children;
        let Some(copy) = self.find_or_make(children, turn.template) else {
            return Ok(None);
        };
        let meter = Meter::after(turn.shared, turn.limits);
        let busy = Busy::from_now(copy.process());
        if copy.start(turn.greeting).is_err() {
            return Ok(None);
        }
        let subject = Subject::Rewindable(busy, copy, tracer);
        let Some(outcome) = place.monitor.watch(subject, meter, &place.scratch)? else {
            return Ok(None);
        };
        let usual_peak = turn.shared.peak_memory;
        let may_stay = matches!(outcome.ending, Ending::Exited(_))
            && outcome.peak_memory <= usual_peak + usual_peak / GROWTH_DIVISOR
            && platform::cpu_of(copy.process()) <= MOST_CPU;
        if !may_stay || copy.rewind().is_err() {
            self.end(&mut place.monitor.children);
        }
        Ok(Some(outcome))
    }

    fn find_or_make(
        &mut self,
        children: &mut Children,
        template: &Template,
    ) -> Option<&mut Rewindable> {
        self.0
            .take_if(|copy| !children.residents.contains(&copy.process()));
        if self.0.is_none() {
            let process = template.fork_still().ok()?;
            children.residents.push(process);
            let copy = template.make_rewindable(process);
            self.0 = copy.inspect_err(|_| children.end_resident(process)).ok();
        }
        self.0.as_mut()
    }
}
