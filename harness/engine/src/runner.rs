//! One thread's cells, and the running of a job in the right one.

use std::io;
use std::sync::{Arc, PoisonError, RwLock};

use grade_common::Unusable;
use grade_sandbox::{
    Access, Cell, Clients, CopyTrace, Ending, FastStart, Job, Limit, Limits, Mechanisms, Outcome,
    Ration, Teardown, Trace, Tree,
};

use crate::allowance::{Allowance, Errand};
use crate::runtime;

const MOST_CELLS: usize = 8;

/// Scratch space comes in steps, so that most submissions and tests fit the cell that is open.
const SPACE_STEP: u64 = 32 << 20;

/// A job, with the files that it runs among and what else it may read.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    /// Each task keeps its own files and templates, as tasks take turns in pipelines and
    /// in fuzzing.
    pub task: usize,
    pub access: &'a Arc<Access>,
    pub tree: &'a Arc<Tree>,
    pub job: &'a Job,
}

/// Who may see what a job prints.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    Student,
    /// As of a hidden test.
    Teacher,
}

/// A server has a cell to itself, and one that has seen a hidden test does no other kind.
#[derive(Clone, Copy, PartialEq)]
enum Occupant {
    Jobs,
    Server(Clients, Audience),
}

#[derive(PartialEq)]
struct Purpose {
    occupant: Occupant,
    task: usize,
    access: Arc<Access>,
    space: u64,
}

/// Runs jobs, one at a time.
pub struct Runner<'a> {
    mechanisms: Mechanisms,
    /// Shared by running jobs, and held alone by one that must not be starved.
    machine: &'a RwLock<()>,
    /// The one used last comes last.
    cells: Vec<(Purpose, Cell)>,
    /// Holds back the jobs of the test at hand.
    pub allowance: Allowance,
}

impl<'a> Runner<'a> {
    pub fn new(mechanisms: Mechanisms, machine: &'a RwLock<()>) -> Self {
        Self {
            mechanisms,
            machine,
            cells: Vec::new(),
            allowance: Allowance::default(),
        }
    }

    /// Runs a job. One that runs out of wall time may have waited for a busy disk, so it is run
    /// again alone.
    pub fn run(&mut self, order: Order<'_>) -> Result<Outcome, Unusable> {
        self.run_for(Errand::Support, order)
    }

    /// The same for a stage of a test, which may get only a short try.
    pub fn run_stage(&mut self, order: Order<'_>) -> Result<Outcome, Unusable> {
        self.run_for(Errand::Stage, order)
    }

    fn run_for(&mut self, errand: Errand, order: Order<'_>) -> Result<Outcome, Unusable> {
        let machine = self.machine;
        let permit = self.allowance.permit(order.job, errand)?;
        let shared = machine.read().unwrap_or_else(PoisonError::into_inner);
        let mut outcome = self.in_cell(order, Occupant::Jobs, |cell| {
            cell.run(order.tree, &permit.job)
        })?;
        drop(shared);
        self.allowance.settle(permit, &outcome)?;
        if outcome.ending == Ending::Exceeded(Limit::Wall) {
            let permit = self.allowance.permit(order.job, errand)?;
            let _alone = machine.write().unwrap_or_else(PoisonError::into_inner);
            outcome = self.in_cell(order, Occupant::Jobs, |cell| {
                cell.run(order.tree, &permit.job)
            })?;
            self.allowance.settle(permit, &outcome)?;
        }
        Ok(amended(outcome))
    }

    /// `None` when the job needs a plain start after all.
    pub fn run_fast(
        &mut self,
        errand: Errand,
        order: Order<'_>,
        start: &FastStart,
        audience: Audience,
    ) -> Result<Option<Outcome>, Unusable> {
        // A rewound copy could sense a hidden test that it has run.
        let start = match (start, audience) {
            (FastStart::RewindPython, Audience::Teacher) => &FastStart::ForkPython,
            _ => start,
        };
        let occupant = match start {
            FastStart::Served { server, .. } => Occupant::Server(server.clients, audience),
            _ => Occupant::Jobs,
        };
        let run = |cell: &mut Cell, permitted: &Job| {
            let ration = Ration::of(&permitted.limits);
            let outcome = cell.run_fast(order.tree, order.job, start, ration)?;
            Ok(outcome.map(|outcome| (outcome, ())))
        };
        let outcome = self
            .try_job(errand, order, occupant, run)?
            .map(|(outcome, ())| outcome);
        Ok(outcome.filter(|outcome| outcome.ending != Ending::Exceeded(Limit::Wall)))
    }

    /// Runs a job under a tracer, with more time to make up for it. `None` where that is not
    /// allowed.
    pub fn trace(&mut self, order: Order<'_>) -> Result<Option<(Outcome, Trace)>, Unusable> {
        let limits = Limits {
            cpu: order.job.limits.cpu * 2,
            wall: order.job.limits.wall * 2,
            ..order.job.limits
        };
        let job = &Job {
            limits,
            ..order.job.clone()
        };
        let trace = |cell: &mut Cell, job: &Job| cell.trace(order.tree, job);
        self.try_job(
            Errand::Support,
            Order { job, ..order },
            Occupant::Jobs,
            trace,
        )
    }

    /// Traces a forked job. `None` where it cannot be forked.
    pub fn trace_copy(
        &mut self,
        order: Order<'_>,
        start: &FastStart,
        teardown: Teardown,
    ) -> Result<Option<(Outcome, CopyTrace)>, Unusable> {
        let trace = |cell: &mut Cell, job: &Job| cell.trace_copy(order.tree, job, start, teardown);
        self.try_job(Errand::Support, order, Occupant::Jobs, trace)
    }

    /// Has `run` do a job within the allowance, if it can do it at all.
    fn try_job<Findings>(
        &mut self,
        errand: Errand,
        order: Order<'_>,
        occupant: Occupant,
        run: impl Fn(&mut Cell, &Job) -> io::Result<Option<(Outcome, Findings)>>,
    ) -> Result<Option<(Outcome, Findings)>, Unusable> {
        let permit = self.allowance.permit(order.job, errand)?;
        let _shared = self.machine.read().unwrap_or_else(PoisonError::into_inner);
        let Some((outcome, findings)) =
            self.in_cell(order, occupant, |cell| run(cell, &permit.job))?
        else {
            return Ok(None);
        };
        self.allowance.settle(permit, &outcome)?;
        Ok(Some((amended(outcome), findings)))
    }

    /// Those of `paths` that the last job left existing.
    pub fn existing(&mut self, paths: Vec<String>) -> Result<Vec<String>, Unusable> {
        let (_, cell) = self
            .cells
            .last_mut()
            .ok_or_else(|| Unusable::ours("nothing has run"))?;
        cell.existing(paths).map_err(sandbox_failure)
    }

    /// The files as the last job left them, or why they cannot be read.
    pub fn snapshot(&mut self) -> Result<Result<Tree, String>, Unusable> {
        let (_, cell) = self
            .cells
            .last_mut()
            .ok_or_else(|| Unusable::ours("nothing has run"))?;
        cell.snapshot().map_err(sandbox_failure)
    }

    /// A cell that fails is dropped, and `work` gets one more try in a new one.
    fn in_cell<T>(
        &mut self,
        order: Order<'_>,
        occupant: Occupant,
        work: impl Fn(&mut Cell) -> io::Result<T>,
    ) -> Result<T, Unusable> {
        let inputs: u64 = order
            .job
            .files
            .iter()
            .map(|(_, bytes)| bytes.len() as u64 + 4096)
            .sum();
        let space = order.job.limits.disk
            + (order.tree.footprint() + inputs + (4 << 20)).next_multiple_of(SPACE_STEP);
        let mut try_once = || {
            let purpose = Purpose {
                occupant,
                task: order.task,
                access: Arc::clone(order.access),
                space,
            };
            let mut cell = match self.cells.iter().position(|(known, _)| *known == purpose) {
                Some(index) => self.cells.remove(index).1,
                None => Cell::open(self.mechanisms, &purpose.access, purpose.space)?,
            };
            let done = work(&mut cell)?;
            if self.cells.len() == MOST_CELLS {
                self.cells.remove(0);
            }
            self.cells.push((purpose, cell));
            Ok(done)
        };
        try_once()
            .or_else(|_: io::Error| try_once())
            .map_err(sandbox_failure)
    }
}

fn amended(mut outcome: Outcome) -> Outcome {
    runtime::ALL
        .iter()
        .for_each(|runtime| runtime.amend(&mut outcome));
    outcome
}

fn sandbox_failure(error: io::Error) -> Unusable {
    Unusable::ours(format!("the sandbox failed: {error}"))
}
