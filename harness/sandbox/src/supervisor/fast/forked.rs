//! Runs a job in a fork of its program's fork server.

use std::io;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal};
use serde_bytes::ByteBuf;

use super::pool::{Dependants, Found, PersistentProcess, ProcessPool};
use super::reused_copy::{PreparedJob, RestoreCost, RestoreResult, ReusedCopy};
use crate::job::Role;
use crate::platform::{
    self, ForkServer, ServerStartUp, StartUpContext, StartUpProgress, StopWatcher, Tracer,
};
use crate::supervisor::children::{self, Children, Event, Spent};
use crate::supervisor::job_runner::JobRunner;
use crate::supervisor::meter::Meter;
use crate::supervisor::monitor::{Subject, TICK};
use crate::supervisor::spawn;
use crate::{
    CopyTrace, Declined, Ending, Exemption, FastMethod, FastOutcome, FastStart, Job, Limit, Limits,
    Outcome, Reading, Teardown, TimeLimit, Trace,
};

/// A fork server is replaced after this time. A clock read can go unnoticed, as in an installed
/// library, so the shared part must not lie far in the past.
const LIFETIME: Duration = Duration::from_secs(2);
/// A fork server that starts slowly lives for this many times the length of its start.
const LIFETIME_IN_STARTS: u32 = 10;

/// A fork server serves many jobs, so its start may take this long even if the job's time is
/// shorter.
const LEAST_START_TIME: TimeLimit = TimeLimit {
    cpu: Duration::from_secs(1),
    wall: Duration::from_secs(2),
};

/// A fork server may use the memory limit divided by this number. Shared pages count only in part
/// towards a copy's memory, so a large fork server would hide too much.
const MEMORY_DIVISOR: u64 = 4;

/// The values that CPython reads by itself. For example, it reads the monotonic clock whenever it
/// takes a lock, and an installed `.pth` file may import `random`, which draws a seed.
const PYTHON_READINGS: [Reading; 4] = [
    Reading::StartUpRandomness,
    Reading::StartUpProcessId,
    Reading::StartUpClock,
    Reading::AnyClock,
];

/// Jobs share a fork server if this is equal. It holds the job with empty files and no input, which
/// is all that a fork server ever gets.
#[derive(Clone, PartialEq)]
pub struct ServerKey {
    blank: Job,
    is_python: bool,
    exemptions: Vec<Exemption>,
}

/// A fork server with the resources that its shared part used. Each job is charged for those.
pub struct ReadyServer {
    fork_server: Box<ForkServer>,
    spent: Spent,
    trace: Trace,
    /// The part of `trace` that is sent with every job under snapshot restore.
    short_trace: Trace,
    expiry: Instant,
    reused_copy: ReusedCopy,
}

impl Dependants for ReadyServer {
    fn end_dependants(&mut self, children: &mut Children) {
        self.reused_copy.end(children);
    }
}

/// The kind of copy that a job is to get.
pub enum CopyKind<'a> {
    Fresh,
    /// The job gets the reused copy if snapshot restore is possible, and otherwise a fresh one.
    Reused(&'a mut RestoreCost),
    Traced(&'a mut CopyTracing),
}

/// The tracing of one copy.
pub struct CopyTracing {
    tracer: Tracer,
    teardown: Teardown,
    shared_part: Trace,
}

impl CopyTracing {
    pub fn new(tracer: Tracer, teardown: Teardown) -> Self {
        Self {
            tracer,
            teardown,
            shared_part: Trace::default(),
        }
    }

    pub fn finish(mut self) -> CopyTrace {
        let could_tell = self.tracer.has_seen_more_than_files();
        self.shared_part.add(&self.tracer.finish());
        CopyTrace {
            trace: self.shared_part,
            could_tell,
        }
    }
}

impl ServerKey {
    fn of(job: &Job, start: &FastStart) -> Self {
        let names = job.files.iter().map(|(name, _)| name.clone());
        let blank = Job {
            argv: job.argv.clone(),
            env: job.env.clone(),
            folder: job.folder.clone(),
            files: names.map(|name| (name, ByteBuf::new())).collect(),
            stdin: ByteBuf::new(),
            output_file: job.output_file.clone(),
            limits: job.limits,
            warm: None,
        };
        let is_python = matches!(start, FastStart::ForkPython | FastStart::RewindPython);
        let exemptions = match start {
            FastStart::ForkExempting(exemptions) => exemptions.clone(),
            _ if is_python => PYTHON_READINGS
                .map(|reading| Exemption::new("", reading))
                .into(),
            _ => Vec::new(),
        };
        Self {
            blank,
            is_python,
            exemptions,
        }
    }
}

/// Runs `job`, or says why it needs a cold start.
pub fn run(
    pool: &mut ProcessPool<ServerKey, ReadyServer>,
    runner: &mut JobRunner<'_>,
    job: &Job,
    start: &FastStart,
    time_limit: TimeLimit,
    kind: CopyKind<'_>,
) -> io::Result<Result<FastOutcome, Declined>> {
    if !platform::CAN_FORK {
        return Ok(Err(Declined::UnsupportedSystem));
    }
    if !runner.monitor.children.containment.may_trace() {
        return Ok(Err(Declined::NoTracing));
    }
    let key = ServerKey::of(job, start);
    let has_expired = |server: &ReadyServer| Instant::now() > server.expiry;
    pool.retire(&mut runner.monitor.children, has_expired);
    let mut persistent = match pool.find(&key, &mut runner.monitor.children) {
        Found::Waiting(persistent) => persistent,
        Found::Nothing(reason) => return Ok(Err(reason)),
        Found::NoneYet => match start_fork_server(runner, &key, time_limit)? {
            Ok(persistent) => persistent,
            Err(reason) => {
                pool.give_up(key, reason);
                return Ok(Err(reason));
            }
        },
    };
    let teardown = match &kind {
        CopyKind::Traced(watch) => watch.teardown,
        CopyKind::Fresh | CopyKind::Reused(_) => Teardown::Short,
    };
    let start_signal = key.is_python.then_some(start_signal_for(teardown));
    let shared = persistent.state.spent;
    let outcome = run_copy(
        runner,
        job,
        &mut persistent.state,
        time_limit,
        start_signal,
        kind,
    )?;
    match outcome {
        Ok(_) => pool.keep(key, persistent),
        Err(_) => pool.discard(persistent, &mut runner.monitor.children),
    }
    Ok(outcome.and_then(
        |fast| match is_near_a_limit(&fast.outcome, shared, &job.limits) {
            true => Err(Declined::NearLimit),
            false => Ok(fast),
        },
    ))
}

/// Returns true if the shared part could decide whether a job exceeds a limit. Tracing adds to the
/// shared part's CPU time. Its memory counts only in part for a copy, but may hold garbage that a
/// cold start would have freed.
fn is_near_a_limit(outcome: &Outcome, shared: Spent, limits: &Limits) -> bool {
    match outcome.ending {
        Ending::Exceeded(Limit::Cpu) => false,
        Ending::Exceeded(Limit::Memory) => true,
        _ => outcome.cpu > limits.cpu || outcome.peak_memory + shared.peak_memory > limits.memory,
    }
}

fn run_copy(
    runner: &mut JobRunner<'_>,
    job: &Job,
    server: &mut ReadyServer,
    time_limit: TimeLimit,
    start_signal: Option<Signal>,
    mut kind: CopyKind<'_>,
) -> io::Result<Result<FastOutcome, Declined>> {
    let fork_server = &server.fork_server;
    runner.prepare(job)?;
    if !fork_server.is_current() {
        return Ok(Err(Declined::FileChanged));
    }
    // Tracing has made the shared part slower than it really is, so only the copy's own time can
    // stop it.
    let mut limits = time_limit.within(job.limits, Duration::ZERO);
    limits.cpu += server.spent.cpu;
    if let (CopyKind::Reused(cost), Some(start_signal)) = (&mut kind, start_signal) {
        let prepared = PreparedJob {
            fork_server,
            shared: server.spent,
            limits,
            start_signal,
        };
        match server.reused_copy.run(runner, cost, &prepared)? {
            RestoreResult::Done(outcome, mut trace) => {
                trace.add(&server.short_trace);
                return Ok(Ok(FastOutcome {
                    trace: Some(trace),
                    ..FastOutcome::new(outcome, FastMethod::SnapshotRestore)
                }));
            }
            RestoreResult::Untouched => {}
            RestoreResult::Abandoned => {
                return run_copy(
                    runner,
                    job,
                    server,
                    time_limit,
                    Some(start_signal),
                    CopyKind::Fresh,
                );
            }
        }
    }
    let meter = Meter::after(server.spent, limits);
    let subject = match kind {
        CopyKind::Fresh | CopyKind::Reused(_) => fork_server.fork(start_signal).map(Subject::Child),
        CopyKind::Traced(CopyTracing {
            tracer,
            shared_part,
            ..
        }) => {
            shared_part.clone_from(&server.trace);
            let copy = fork_server.fork_traced(start_signal, tracer);
            copy.map(|copy| Subject::TracedChild(copy, tracer))
        }
    };
    let Ok(subject) = subject else {
        runner.monitor.children.end_all()?;
        return Ok(Err(Declined::Disturbed));
    };
    let outcome = runner.monitor.watch(subject, meter, &runner.scratch)?;
    // Exceeding a limit ends every process, including the fork server.
    let is_sound = |outcome: &Outcome| {
        matches!(outcome.ending, Ending::Exceeded(_)) || fork_server.is_unharmed()
    };
    let outcome = outcome.filter(is_sound).ok_or(Declined::Disturbed);
    Ok(outcome.map(|outcome| FastOutcome::new(outcome, FastMethod::Fork)))
}

fn start_fork_server(
    runner: &mut JobRunner<'_>,
    ServerKey {
        blank,
        is_python,
        exemptions,
    }: &ServerKey,
    time_limit: TimeLimit,
) -> io::Result<Result<PersistentProcess<ReadyServer>, Declined>> {
    runner.prepare(blank)?;
    let JobRunner { monitor, scratch } = &*runner;
    let folder = scratch.working_folder(blank);
    let test_files = blank
        .files
        .iter()
        .filter_map(|(name, _)| folder.join(name).metadata().ok());
    let context = StartUpContext {
        work: scratch.folders.work.clone(),
        test_files: test_files.collect(),
        cache_folder: is_python.then_some("__pycache__"),
        exemptions: exemptions.clone(),
    };
    let mut command = spawn::command(&blank.argv, blank, Role::ForkServer, scratch, monitor)?;
    if *is_python {
        add_start_up_module(&mut command, &scratch.folders.lib);
    }
    let Some(mut tracer) = runner.tracer() else {
        return Ok(Err(Declined::NoTracing));
    };
    tracer.note_start(folder.join(command.get_program()), 0);
    let Ok(process) = spawn::start(command)? else {
        return Ok(Err(Declined::EndedEarly));
    };
    runner.monitor.children.persistent.push(process);

    let for_a_start = TimeLimit {
        cpu: time_limit.cpu.max(LEAST_START_TIME.cpu),
        wall: time_limit.wall.max(LEAST_START_TIME.wall),
    };
    let limits = for_a_start.within(blank.limits, Duration::ZERO);
    let fork_server = follow(runner, process, limits, context, &mut tracer)?;
    let children = &mut runner.monitor.children;
    let spent = Spent {
        cpu: platform::cpu_of(process),
        peak_memory: platform::peak_memory_of(process),
    };
    let trace = tracer.finish();
    let is_small = spent.peak_memory <= blank.limits.memory / MEMORY_DIVISOR;
    match fork_server
        .and_then(|fork_server| is_small.then_some(fork_server).ok_or(Declined::CostlyStart))
    {
        Ok(fork_server) => Ok(Ok(PersistentProcess {
            process,
            state: ReadyServer {
                fork_server,
                spent,
                short_trace: trace.without_loading(),
                trace,
                expiry: Instant::now() + LIFETIME.max(spent.cpu * LIFETIME_IN_STARTS),
                reused_copy: ReusedCopy::default(),
            },
        })),
        Err(reason) => {
            children.end_persistent(process);
            Ok(Err(reason))
        }
    }
}

/// Lets `process` run to its fork point, within `limits`.
fn follow(
    runner: &mut JobRunner<'_>,
    process: Pid,
    limits: Limits,
    context: StartUpContext,
    tracer: &mut Tracer,
) -> io::Result<Result<Box<ForkServer>, Declined>> {
    let mut start_up = ServerStartUp::new(process, context);
    let mut meter = Meter::start(limits);
    let watcher = StopWatcher::new();
    let mut next_tick = Instant::now() + TICK;
    loop {
        match children::wait(Some(process), libc::WNOHANG)? {
            Some(Event::Stopped(_, status)) => match start_up.step(status, tracer) {
                StartUpProgress::Running => {}
                StartUpProgress::Ready(fork_server) => return Ok(Ok(fork_server)),
                StartUpProgress::Unfit(reason) => return Ok(Err(reason)),
            },
            Some(Event::Ended(..)) => {
                runner.monitor.children.forget_persistent(process);
                return Ok(Err(Declined::EndedEarly));
            }
            None => watcher.wait_until(next_tick),
        }
        if Instant::now() >= next_tick {
            // This call fails if `grade` has exited, which ends the supervisor too.
            runner.monitor.poll(None, next_tick)?;
            let containment = &runner.monitor.children.containment;
            meter.add_measurement(&containment.measure(vec![process], 0));
            if meter.exceeded().is_some() || meter.elapsed() > limits.wall {
                return Ok(Err(Declined::CostlyStart));
            }
            next_tick = Instant::now() + TICK;
        }
    }
}

/// Returns the signal that tells `sitecustomize.py` that it is in a copy, and how to shut down.
/// Both signals are ignored by default.
fn start_signal_for(teardown: Teardown) -> Signal {
    match teardown {
        Teardown::Short => Signal::URG,
        Teardown::Whole => Signal::WINCH,
    }
}

/// Puts the folder of `sitecustomize.py` first on Python's path. That module removes it again.
fn add_start_up_module(command: &mut Command, folder: &Path) {
    const VARIABLE: &str = "PYTHONPATH";
    let mut path = folder.as_os_str().to_owned();
    if let Some((_, Some(given))) = command.get_envs().find(|(name, _)| *name == VARIABLE) {
        path.push(":");
        path.push(given);
    }
    command.env(VARIABLE, path);
}
