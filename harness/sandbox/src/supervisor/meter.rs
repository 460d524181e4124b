//! Adds up the measurements of one job, and compares them with its limits.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::children::{Spent, own_peak_memory};
use crate::usage::Usage;
use crate::{Limit, Limits};

/// A job that is still waiting for a CPU after this many wall limits, and at least this long, is
/// given up. The machine is then too busy for any verdict.
const STARVED_AFTER_LIMITS: u32 = 20;
const STARVED_AFTER: Duration = Duration::from_secs(120);

/// The resources that one job has used so far.
pub struct Meter {
    limits: Limits,
    started: Instant,
    measured: Instant,
    /// The resources of the shared part, which ran once for many jobs.
    shared: Spent,
    /// The resources of the processes that the supervisor has reaped.
    reaped: Spent,
    /// The last CPU time seen for each process. A process that nobody waits for leaves no other
    /// record.
    by_process: HashMap<i32, Duration>,
    cpu: Duration,
    peak_memory: u64,
    /// The time during which the job was on a CPU or waiting for one.
    runnable: Duration,
}

impl Meter {
    pub fn start(limits: Limits) -> Self {
        Self::after(Spent::default(), limits)
    }

    /// Starts a meter for a job that is charged `shared` from the beginning.
    pub fn after(shared: Spent, limits: Limits) -> Self {
        let now = Instant::now();
        Self {
            limits,
            started: now,
            measured: now,
            shared,
            reaped: Spent::default(),
            by_process: HashMap::new(),
            cpu: Duration::ZERO,
            peak_memory: shared.peak_memory,
            runnable: Duration::ZERO,
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn cpu(&self) -> Duration {
        self.shared.cpu + self.cpu.max(self.reaped.cpu)
    }

    pub fn peak_memory(&self) -> u64 {
        // A child's peak starts at the supervisor's size, which is not the job's own memory.
        let is_inherited = self.reaped.peak_memory > self.limits.memory
            && self.reaped.peak_memory <= own_peak_memory();
        if is_inherited {
            self.peak_memory
        } else {
            self.peak_memory.max(self.reaped.peak_memory)
        }
    }

    pub fn add_reaped(&mut self, spent: Spent) {
        self.reaped.add(spent);
    }

    pub fn add_measurement(&mut self, usage: &Usage) {
        let previous = std::mem::replace(&mut self.measured, Instant::now());
        if usage.is_runnable {
            self.runnable += self.measured - previous;
        }
        self.by_process.extend(
            usage
                .processes
                .iter()
                .map(|process| (process.id, process.cpu)),
        );
        self.cpu = self
            .cpu
            .max(usage.cpu + self.reaped.cpu)
            .max(self.by_process.values().sum());
        self.peak_memory = self.peak_memory.max(usage.memory);
    }

    /// Returns the limit on CPU time or memory that the job has exceeded, if any.
    pub fn exceeded(&self) -> Option<Limit> {
        if self.cpu() > self.limits.cpu {
            Some(Limit::Cpu)
        } else {
            (self.peak_memory() > self.limits.memory).then_some(Limit::Memory)
        }
    }

    /// Returns true if the job has exceeded its wall limit. Waiting for a busy CPU does not count.
    pub fn is_out_of_wall_time(&self) -> bool {
        let queued = self.runnable.saturating_sub(self.cpu());
        (self.measured - self.started).saturating_sub(queued) > self.limits.wall
    }

    pub fn is_starved(&self) -> bool {
        self.elapsed() > (self.limits.wall * STARVED_AFTER_LIMITS).max(STARVED_AFTER)
    }
}
