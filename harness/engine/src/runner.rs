//! One worker thread's sandboxes, and the running of a job in the right one.

use std::io;
use std::sync::{Arc, PoisonError, RwLock};

use grade_common::Unusable;
use grade_sandbox::{
    Access, Cell, Clients, Declined, Ending, FastMethod, FastStart, Job, Limit, Limits, Mechanisms,
    Outcome, Ration, Teardown, Trace, Tree,
};

use crate::allowance::{Allowance, Errand};
use crate::runtime;
use crate::tenant::Tenant;
use crate::triage::job::{self, Launch, Response, Step};

const MOST_CELLS: usize = 8;

/// Scratch space comes in steps, so that most tests fit the sandbox that is open.
const SPACE_STEP: u64 = 32 << 20;

/// The tracer slows a program down, so a traced cold start gets this many times its time limits.
const TRACING_TIME_FACTOR: u32 = 2;

/// A job, with the files that it runs among and what else it may read.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub tenant: Tenant,
    /// Each task keeps its own files and fork servers, because tasks take turns in pipelines and
    /// in fuzzing.
    pub task: usize,
    pub access: &'a Arc<Access>,
    pub tree: &'a Arc<Tree>,
    pub job: &'a Job,
}

/// What a job did, and how it was started.
#[derive(Clone)]
pub struct Execution {
    pub outcome: Outcome,
    /// The kind of fast start, or `None` after a cold start.
    pub method: Option<FastMethod>,
    /// Why the sandbox declined a fast start that was asked for.
    pub declined: Option<Declined>,
    /// The paths that the job used, if it was traced.
    pub trace: Option<Arc<Trace>>,
    /// A traced fork did more than work on files and memory.
    pub did_more_than_file_work: bool,
}

impl Execution {
    fn cold(outcome: Outcome) -> Self {
        Self {
            outcome,
            method: None,
            declined: None,
            trace: None,
            did_more_than_file_work: false,
        }
    }
}

/// The fast start that a job is to have, if the sandbox allows it.
#[derive(Clone, Copy)]
pub struct Fast<'a> {
    pub start: &'a FastStart,
    /// Only a traced fork can have Python's whole teardown.
    pub teardown: Teardown,
}

/// Jobs share a sandbox only if all of this is equal.
#[derive(PartialEq)]
struct Purpose {
    tenant: Tenant,
    /// A persistent process has a sandbox to itself, because its threads would count against a job.
    has_server: bool,
    task: usize,
    access: Arc<Access>,
    space: u64,
}

/// Runs jobs, one at a time.
pub struct Runner<'a> {
    mechanisms: Mechanisms,
    /// Running jobs share this lock. A job that must run alone holds it for writing.
    machine: &'a RwLock<()>,
    /// The sandbox that was used last comes last.
    cells: Vec<(Purpose, Cell)>,
    /// Limits the time of the jobs of the current test.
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

    /// Gives a cold start to a job that is no stage of a test, such as a build or a checker.
    pub fn run(&mut self, order: Order<'_>) -> Result<Outcome, Unusable> {
        Ok(self.execute(Errand::Support, order, None)?.outcome)
    }

    /// Runs a job with the fast `start`, or cold if there is none or the sandbox declines it.
    pub fn execute(
        &mut self,
        errand: Errand,
        order: Order<'_>,
        start: Option<&FastStart>,
    ) -> Result<Execution, Unusable> {
        let teardown = Teardown::Short;
        let fast = start.map(|start| Fast { start, teardown });
        let first = fast.map_or(Launch::Cold, |_| Launch::Fast);
        let execution = self.launch_until_accepted(errand, order, first, fast)?;
        execution.ok_or_else(|| Unusable::ours("the sandbox declined a cold start"))
    }

    /// Runs a job under the tracer, as a fork if `fast` allows that. The result is `None` where
    /// the machine allows no tracing.
    pub fn trace(
        &mut self,
        order: Order<'_>,
        fast: Option<Fast<'_>>,
    ) -> Result<Option<Execution>, Unusable> {
        let fast = fast.filter(|fast| !matches!(fast.start, FastStart::Served { .. }));
        let first = fast.map_or(Launch::TracedCold, |_| Launch::TracedFork);
        self.launch_until_accepted(Errand::Support, order, first, fast)
    }

    /// Launches a job again for as long as triage asks for that.
    fn launch_until_accepted(
        &mut self,
        errand: Errand,
        order: Order<'_>,
        mut launch: Launch,
        fast: Option<Fast<'_>>,
    ) -> Result<Option<Execution>, Unusable> {
        let mut attempts = Vec::new();
        let mut declined = None;
        loop {
            let answer = self.launch(errand, order, launch, fast)?;
            let response = match &answer {
                Err(error) => {
                    tracing::debug!(target: "grade::sandbox", %error, "a sandbox was closed");
                    Response::SandboxUnusable
                }
                Ok(Err(reason)) => {
                    declined = Some(*reason);
                    Response::Declined
                }
                Ok(Ok(done)) if done.outcome.ending == Ending::Exceeded(Limit::Wall) => {
                    declined = declined.or(done.method.map(|_| Declined::NearLimit));
                    Response::ExceededWallTime
                }
                Ok(Ok(_)) => Response::Ended,
            };
            attempts.push((launch, response));
            match job::next_step(&attempts) {
                Step::Again(next, reason) => {
                    reason.log(next);
                    launch = next;
                }
                Step::Accept => {
                    let execution = answer.map_err(sandbox_failure)?.ok();
                    return Ok(execution.map(|done| Execution { declined, ..done }));
                }
            }
        }
    }

    /// Launches a job once, within the allowance. The outer error says that it was cut short.
    fn launch(
        &mut self,
        errand: Errand,
        order: Order<'_>,
        launch: Launch,
        fast: Option<Fast<'_>>,
    ) -> Result<io::Result<Result<Execution, Declined>>, Unusable> {
        let slowed = (launch == Launch::TracedCold).then(|| with_time_for_tracing(order.job));
        let job = slowed.as_ref().unwrap_or(order.job);
        let permit = self.allowance.permit(job, errand)?;
        let machine = self.machine;
        let is_alone = launch == Launch::ColdAndAlone;
        let _alone = is_alone.then(|| machine.write().unwrap_or_else(PoisonError::into_inner));
        let _shared = (!is_alone).then(|| machine.read().unwrap_or_else(PoisonError::into_inner));

        let fast = fast.filter(|_| matches!(launch, Launch::Fast | Launch::TracedFork));
        let purpose = Purpose::of(order, fast.map(|fast| fast.start));
        let mut answer = self.in_cell(purpose, |cell| {
            launch_in(cell, order, &permit.job, launch, fast)
        });
        if let Ok(Ok(Execution { outcome, .. })) = &mut answer {
            self.allowance.settle(permit, outcome)?;
            for runtime in runtime::ALL {
                runtime.amend(outcome);
            }
        }
        Ok(answer)
    }

    /// Returns those of `paths` that exist after the last job.
    pub fn existing(&mut self, paths: Vec<String>) -> Result<Vec<String>, Unusable> {
        self.last_cell()?.existing(paths).map_err(sandbox_failure)
    }

    /// Returns the files as the last job left them, or the reason why they cannot be read.
    pub fn snapshot(&mut self) -> Result<Result<Tree, String>, Unusable> {
        self.last_cell()?.snapshot().map_err(sandbox_failure)
    }

    fn last_cell(&mut self) -> Result<&mut Cell, Unusable> {
        let last = self.cells.last_mut().map(|(_, cell)| cell);
        last.ok_or_else(|| Unusable::ours("nothing has run"))
    }

    /// Does `work` in the sandbox for `purpose`. A sandbox in which that fails is closed.
    fn in_cell<T>(
        &mut self,
        purpose: Purpose,
        work: impl FnOnce(&mut Cell) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut cell = match self.cells.iter().position(|(known, _)| *known == purpose) {
            Some(index) => self.cells.remove(index).1,
            None => {
                // The worker has moved on, and another submission's sandboxes only hold memory.
                self.cells
                    .retain(|(known, _)| !known.tenant.is_other_submission_than(purpose.tenant));
                Cell::open(self.mechanisms, &purpose.access, purpose.space)?
            }
        };
        let done = work(&mut cell)?;
        if self.cells.len() == MOST_CELLS {
            self.cells.remove(0);
        }
        self.cells.push((purpose, cell));
        Ok(done)
    }
}

impl Purpose {
    fn of(order: Order<'_>, start: Option<&FastStart>) -> Self {
        let clients = match start {
            Some(FastStart::Served { server, .. }) => Some(server.clients),
            _ => None,
        };
        let files = order.job.files.iter();
        let inputs: u64 = files.map(|(_, bytes)| bytes.len() as u64 + 4096).sum();
        let needed = order.tree.footprint() + inputs + (4 << 20);
        Self {
            // Such a server runs no code of any submission, so all of them can use it.
            tenant: match clients {
                Some(Clients::AnyTree) => Tenant::Suite,
                _ => order.tenant,
            },
            has_server: clients.is_some(),
            task: order.task,
            access: Arc::clone(order.access),
            space: order.job.limits.disk + needed.next_multiple_of(SPACE_STEP),
        }
    }
}

/// `permitted` is the order's job with no more time than the allowance gives it.
fn launch_in(
    cell: &mut Cell,
    order: Order<'_>,
    permitted: &Job,
    launch: Launch,
    fast: Option<Fast<'_>>,
) -> io::Result<Result<Execution, Declined>> {
    let traced = |outcome, trace| Execution {
        trace: Some(Arc::new(trace)),
        ..Execution::cold(outcome)
    };
    Ok(match (launch, fast) {
        (Launch::Fast, Some(Fast { start, .. })) => {
            // The job's own limits choose the fork server, so a shorter time goes beside them.
            let ration = Ration::of(&permitted.limits);
            let done = cell.try_fast(order.tree, order.job, start, ration)?;
            done.map(|done| Execution {
                method: Some(done.method),
                trace: done.trace.map(Arc::new),
                ..Execution::cold(done.outcome)
            })
        }
        (Launch::TracedFork, Some(Fast { start, teardown })) => {
            let done = cell.trace_copy(order.tree, permitted, start, teardown)?;
            let done = done.map(|(outcome, copy)| Execution {
                method: Some(FastMethod::Fork),
                did_more_than_file_work: copy.could_tell,
                ..traced(outcome, copy.trace)
            });
            done.ok_or(Declined::CannotFork)
        }
        (Launch::TracedFork | Launch::TracedCold, _) => {
            let done = cell.trace(order.tree, permitted)?;
            let done = done.map(|(outcome, trace)| traced(outcome, trace));
            done.ok_or(Declined::NoTracing)
        }
        _ => Ok(Execution::cold(cell.run(order.tree, permitted)?)),
    })
}

fn with_time_for_tracing(job: &Job) -> Job {
    let limits = Limits {
        cpu: job.limits.cpu * TRACING_TIME_FACTOR,
        wall: job.limits.wall * TRACING_TIME_FACTOR,
        ..job.limits
    };
    Job {
        limits,
        ..job.clone()
    }
}

fn sandbox_failure(error: io::Error) -> Unusable {
    Unusable::ours(format!("the sandbox failed: {error}"))
}
