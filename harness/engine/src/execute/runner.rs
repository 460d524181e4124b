//! One worker thread's sandboxes, and the running of a job in the right one.

use std::io;
use std::sync::{Arc, PoisonError, RwLock};

use grade_sandbox::{
    Access, Capacity, Clients, Declined, Ending, FastMethod, FastStart, Job, Limit, Limits,
    Mechanisms, Outcome, Sandbox, Teardown, TimeLimit, Trace, Tree, UnreadableTree,
};

use crate::execute::tenant::Tenant;
use crate::run_error::RunError;
use crate::runtime;
use crate::schedule::time_slice::{JobKind, TimeSlice};
use crate::triage::job::{self, Launch, NextLaunch, Response};

const MOST_SANDBOXES: usize = 8;

/// Scratch space comes in steps, so that most tests fit the sandbox that is open.
const SPACE_STEP: u64 = 32 << 20;

/// The tracer slows a program down, so a traced cold start gets this many times its time limits.
const TRACING_TIME_FACTOR: u32 = 2;

/// A job together with its working files and the other paths that it may read.
#[derive(Clone, Copy)]
pub struct JobRequest<'a> {
    pub tenant: Tenant,
    /// Each task keeps its own files and fork servers, because tasks take turns in pipelines and
    /// in fuzzing.
    pub task: usize,
    pub access: &'a Arc<Access>,
    pub tree: &'a Arc<Tree>,
    pub job: &'a Job,
    /// The stack limit, if the suite sets one.
    pub stack_bytes: Option<u64>,
}

/// The outcome of a job, and the way in which it was started.
#[derive(Clone)]
pub struct Execution {
    pub outcome: Outcome,
    /// The kind of fast start, or `None` after a cold start.
    pub method: Option<FastMethod>,
    /// The reason why the sandbox declined a fast start that was asked for.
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
struct SandboxKey {
    tenant: Tenant,
    /// A persistent process has a sandbox to itself, because its threads would count against a job.
    has_server: bool,
    task: usize,
    access: Arc<Access>,
    capacity: Capacity,
}

/// Runs jobs, one at a time.
pub struct Runner<'a> {
    mechanisms: Mechanisms,
    /// Running jobs share this lock. A job that must run alone holds it for writing.
    machine: &'a RwLock<()>,
    /// The sandbox that was used last comes last.
    sandboxes: Vec<(SandboxKey, Sandbox)>,
    /// Limits the time of the jobs of the current test.
    pub time_slice: TimeSlice,
}

impl<'a> Runner<'a> {
    pub fn new(mechanisms: Mechanisms, machine: &'a RwLock<()>) -> Self {
        Self {
            mechanisms,
            machine,
            sandboxes: Vec::new(),
            time_slice: TimeSlice::default(),
        }
    }

    /// Gives a cold start to a job that is no stage of a test, such as a build or a checker.
    pub fn run(&mut self, request: JobRequest<'_>) -> Result<Outcome, RunError> {
        Ok(self.execute(JobKind::Support, request, None)?.outcome)
    }

    /// Runs a job with the fast `start`, or cold if there is none or the sandbox declines it.
    pub fn execute(
        &mut self,
        kind: JobKind,
        request: JobRequest<'_>,
        start: Option<&FastStart>,
    ) -> Result<Execution, RunError> {
        let teardown = Teardown::Short;
        let fast = start.map(|start| Fast { start, teardown });
        let first = fast.map_or(Launch::Cold, |_| Launch::Fast);
        let execution = self.launch_until_accepted(kind, request, first, fast)?;
        execution.ok_or_else(|| RunError::ours("the sandbox declined a cold start"))
    }

    /// Runs a job under the tracer, as a fork if `fast` allows that. The result is `None` where
    /// the machine allows no tracing.
    pub fn trace(
        &mut self,
        request: JobRequest<'_>,
        fast: Option<Fast<'_>>,
    ) -> Result<Option<Execution>, RunError> {
        let fast = fast.filter(|fast| !matches!(fast.start, FastStart::Served { .. }));
        let first = fast.map_or(Launch::TracedCold, |_| Launch::TracedFork);
        self.launch_until_accepted(JobKind::Support, request, first, fast)
    }

    /// Launches a job again for as long as triage asks for that.
    fn launch_until_accepted(
        &mut self,
        kind: JobKind,
        request: JobRequest<'_>,
        mut launch: Launch,
        fast: Option<Fast<'_>>,
    ) -> Result<Option<Execution>, RunError> {
        let mut attempts = Vec::new();
        let mut declined = None;
        loop {
            let answer = self.launch(kind, request, launch, fast)?;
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
                NextLaunch::Again(next, reason) => {
                    reason.log(next);
                    launch = next;
                }
                NextLaunch::Accept => {
                    let execution = answer.map_err(sandbox_failure)?.ok();
                    return Ok(execution.map(|done| Execution { declined, ..done }));
                }
            }
        }
    }

    /// Launches a job once, within the time slice. The outer error says that it was cut short.
    fn launch(
        &mut self,
        kind: JobKind,
        request: JobRequest<'_>,
        launch: Launch,
        fast: Option<Fast<'_>>,
    ) -> Result<io::Result<Result<Execution, Declined>>, RunError> {
        let slowed = (launch == Launch::TracedCold).then(|| with_time_for_tracing(request.job));
        let job = slowed.as_ref().unwrap_or(request.job);
        let permit = self.time_slice.permit(job, kind)?;
        let machine = self.machine;
        let is_alone = launch == Launch::ColdAndAlone;
        let _alone = is_alone.then(|| machine.write().unwrap_or_else(PoisonError::into_inner));
        let _shared = (!is_alone).then(|| machine.read().unwrap_or_else(PoisonError::into_inner));

        let fast = fast.filter(|_| matches!(launch, Launch::Fast | Launch::TracedFork));
        let key = SandboxKey::of(request, fast.map(|fast| fast.start));
        let mut answer = self.in_sandbox(key, |sandbox| {
            launch_in(sandbox, request, &permit.job, launch, fast)
        });
        if let Ok(Ok(Execution { outcome, .. })) = &mut answer {
            self.time_slice.settle(permit, outcome)?;
            for runtime in runtime::ALL {
                runtime.amend(outcome);
            }
        }
        Ok(answer)
    }

    /// Returns the paths among `paths` that exist after the last job.
    pub fn existing(&mut self, paths: Vec<String>) -> Result<Vec<String>, RunError> {
        self.last_sandbox()?
            .existing(paths)
            .map_err(sandbox_failure)
    }

    /// Returns the files as the last job left them, or the reason why they cannot be read.
    pub fn read_tree(&mut self) -> Result<Result<Tree, UnreadableTree>, RunError> {
        self.last_sandbox()?.read_tree().map_err(sandbox_failure)
    }

    fn last_sandbox(&mut self) -> Result<&mut Sandbox, RunError> {
        let last = self.sandboxes.last_mut().map(|(_, sandbox)| sandbox);
        last.ok_or_else(|| RunError::ours("nothing has run"))
    }

    /// Does `work` in the sandbox for `purpose`. A sandbox in which that fails is closed.
    fn in_sandbox<T>(
        &mut self,
        key: SandboxKey,
        work: impl FnOnce(&mut Sandbox) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut sandbox = match self.sandboxes.iter().position(|(known, _)| *known == key) {
            Some(index) => self.sandboxes.remove(index).1,
            None => {
                // The worker has moved on, and another submission's sandboxes only hold memory.
                self.sandboxes
                    .retain(|(known, _)| !known.tenant.is_other_submission_than(key.tenant));
                Sandbox::open_with(self.mechanisms, &key.access, key.capacity)?
            }
        };
        let done = work(&mut sandbox)?;
        if self.sandboxes.len() == MOST_SANDBOXES {
            self.sandboxes.remove(0);
        }
        self.sandboxes.push((key, sandbox));
        Ok(done)
    }
}

impl SandboxKey {
    fn of(request: JobRequest<'_>, start: Option<&FastStart>) -> Self {
        let clients = match start {
            Some(FastStart::Served { server, .. }) => Some(server.clients),
            _ => None,
        };
        let files = request.job.files.iter();
        let inputs: u64 = files.map(|(_, bytes)| bytes.len() as u64 + 4096).sum();
        let needed = request.tree.footprint() + inputs + (4 << 20);
        let mut capacity =
            Capacity::new(request.job.limits.disk + needed.next_multiple_of(SPACE_STEP));
        capacity.stack_bytes = request.stack_bytes;
        Self {
            // Such a server runs no code of any submission, so all of them can use it.
            tenant: match clients {
                Some(Clients::AnyTree) => Tenant::Suite,
                _ => request.tenant,
            },
            has_server: clients.is_some(),
            task: request.task,
            access: Arc::clone(request.access),
            capacity,
        }
    }
}

/// Launches a job in the way that `launch` says. `permitted` is the requested job with its time
/// limits lowered to the time slice.
fn launch_in(
    sandbox: &mut Sandbox,
    request: JobRequest<'_>,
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
            let time_limit = TimeLimit::of(&permitted.limits);
            let done = sandbox.try_fast(request.tree, request.job, start, time_limit)?;
            done.map(|done| Execution {
                method: Some(done.method),
                trace: done.trace.map(Arc::new),
                ..Execution::cold(done.outcome)
            })
        }
        (Launch::TracedFork, Some(Fast { start, teardown })) => {
            let done = sandbox.trace_copy(request.tree, permitted, start, teardown)?;
            let done = done.map(|(outcome, copy)| Execution {
                method: Some(FastMethod::Fork),
                did_more_than_file_work: copy.could_tell,
                ..traced(outcome, copy.trace)
            });
            done.ok_or(Declined::CannotFork)
        }
        (Launch::TracedFork | Launch::TracedCold, _) => {
            let done = sandbox.trace(request.tree, permitted)?;
            let done = done.map(|(outcome, trace)| traced(outcome, trace));
            done.ok_or(Declined::NoTracing)
        }
        _ => Ok(Execution::cold(sandbox.run(request.tree, permitted)?)),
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

fn sandbox_failure(error: io::Error) -> RunError {
    RunError::ours(format!("the sandbox failed: {error}"))
}
