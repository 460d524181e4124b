//! Runs a job as a copy of its program, made at the program's first look at a job.

use std::io;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal};
use serde_bytes::ByteBuf;

use super::rewound::{Ledger, Stayer, Try, Turn};
use super::roster::{Dependants, Found, Resident, Roster};
use crate::job::Role;
use crate::platform::{self, Approach, Progress, StopWatcher, Surroundings, Template, Tracer};
use crate::supervisor::children::{self, Children, Event, Spent};
use crate::supervisor::meter::Meter;
use crate::supervisor::monitor::{Subject, TICK};
use crate::supervisor::spawn;
use crate::supervisor::workplace::Workplace;
use crate::{
    CopyTrace, Declined, Ending, Exemption, FastMethod, FastOutcome, FastStart, Job, Limit, Limits,
    Outcome, Ration, Reading, Teardown, Trace,
};

/// An exemption can overlook a clock read, as in an installed library, so the shared part must not
/// lie long ago.
const LIFETIME: Duration = Duration::from_secs(2);
/// One that is slow to start lasts this many times as long as that took.
const LIFETIME_IN_STARTS: u32 = 10;

/// A template serves many jobs, so its start may take longer than one job's ration.
const LEAST_RATION: Ration = Ration {
    cpu: Duration::from_secs(1),
    wall: Duration::from_secs(2),
};

/// What copies share counts only in part towards their memory, so it may be no more than this
/// fraction of the limit.
const MEMORY_DIVISOR: u64 = 4;

/// What CPython reads by itself. For example, it reads the monotonic clock whenever it takes a lock.
/// An installed `.pth` file may import `random`, which draws a seed.
const PYTHON_READINGS: [Reading; 4] = [
    Reading::StartUpRandomness,
    Reading::StartUpProcessId,
    Reading::StartUpClock,
    Reading::AnyClock,
];

/// A job without what its files and its input hold, which is all that a template ever gets.
#[derive(Clone, PartialEq)]
pub struct Purpose {
    blank: Job,
    is_python: bool,
    exemptions: Vec<Exemption>,
}

/// A template, with what it used on its way. Each job is charged that.
pub struct Original {
    template: Box<Template>,
    spent: Spent,
    trace: Trace,
    expiry: Instant,
    stayer: Stayer,
}

impl Dependants for Original {
    fn end_dependants(&mut self, children: &mut Children) {
        self.stayer.end(children);
    }
}

/// Which copy a job gets.
pub enum Manner<'a> {
    Fresh,
    /// The one that stays, where that will do.
    Rewound(&'a mut Ledger),
    Traced(&'a mut Watch),
}

/// The tracing of one copy.
pub struct Watch {
    tracer: Tracer,
    teardown: Teardown,
    shared_part: Trace,
}

impl Watch {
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

impl Purpose {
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
    roster: &mut Roster<Purpose, Original>,
    place: &mut Workplace<'_>,
    job: &Job,
    start: &FastStart,
    ration: Ration,
    manner: Manner<'_>,
) -> io::Result<Result<FastOutcome, Declined>> {
    if !platform::CAN_FORK {
        return Ok(Err(Declined::UnsupportedSystem));
    }
    if !place.monitor.children.containment.may_trace() {
        return Ok(Err(Declined::NoTracing));
    }
    let purpose = Purpose::of(job, start);
    let has_expired = |original: &Original| Instant::now() > original.expiry;
    roster.retire(&mut place.monitor.children, has_expired);
    let mut resident = match roster.find(&purpose, &mut place.monitor.children) {
        Found::Waiting(resident) => resident,
        Found::Nothing(reason) => return Ok(Err(reason)),
        Found::Vacancy => match start_template(place, &purpose, ration)? {
            Ok(resident) => resident,
            Err(reason) => {
                roster.give_up(purpose, reason);
                return Ok(Err(reason));
            }
        },
    };
    let teardown = match &manner {
        Manner::Traced(watch) => watch.teardown,
        Manner::Fresh | Manner::Rewound(_) => Teardown::Short,
    };
    let greeting = purpose.is_python.then_some(greeting_for(teardown));
    let shared = resident.state.spent;
    let outcome = run_copy(place, job, &mut resident.state, ration, greeting, manner)?;
    match outcome {
        Ok(_) => roster.keep(purpose, resident),
        Err(_) => roster.write_off(resident, &mut place.monitor.children),
    }
    Ok(outcome.and_then(
        |fast| match is_near_a_limit(&fast.outcome, shared, &job.limits) {
            true => Err(Declined::NearLimit),
            false => Ok(fast),
        },
    ))
}

/// Whether the shared part could decide on which side of a limit a job falls. Tracing adds to the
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
    place: &mut Workplace<'_>,
    job: &Job,
    original: &mut Original,
    ration: Ration,
    greeting: Option<Signal>,
    mut manner: Manner<'_>,
) -> io::Result<Result<FastOutcome, Declined>> {
    let template = &original.template;
    place.prepare(job)?;
    if !template.is_current() {
        return Ok(Err(Declined::FileChanged));
    }
    // Tracing has made the shared part dearer than it is, so only a copy's own time stops it.
    let mut limits = ration.within(job.limits, Duration::ZERO);
    limits.cpu += original.spent.cpu;
    if let (Manner::Rewound(ledger), Some(greeting)) = (&mut manner, greeting) {
        let turn = Turn {
            template,
            shared: original.spent,
            limits,
            greeting,
        };
        match original.stayer.run(place, ledger, &turn)? {
            Try::Done(outcome, mut trace) => {
                trace.add(&original.trace);
                return Ok(Ok(FastOutcome {
                    trace: Some(trace),
                    ..FastOutcome::new(outcome, FastMethod::SnapshotRestore)
                }));
            }
            Try::Untouched => {}
            Try::Abandoned => {
                return run_copy(place, job, original, ration, Some(greeting), Manner::Fresh);
            }
        }
    }
    let meter = Meter::after(original.spent, limits);
    let subject = match manner {
        Manner::Fresh | Manner::Rewound(_) => template.fork(greeting).map(Subject::Child),
        Manner::Traced(Watch {
            tracer,
            shared_part,
            ..
        }) => {
            shared_part.clone_from(&original.trace);
            let copy = template.fork_traced(greeting, tracer);
            copy.map(|copy| Subject::TracedChild(copy, tracer))
        }
    };
    let Ok(subject) = subject else {
        place.monitor.children.end_all()?;
        return Ok(Err(Declined::Disturbed));
    };
    let outcome = place.monitor.watch(subject, meter, &place.scratch)?;
    // Passing a limit ends every process, the template too.
    let is_sound =
        |outcome: &Outcome| matches!(outcome.ending, Ending::Exceeded(_)) || template.is_unharmed();
    let outcome = outcome.filter(is_sound).ok_or(Declined::Disturbed);
    Ok(outcome.map(|outcome| FastOutcome::new(outcome, FastMethod::Fork)))
}

fn start_template(
    place: &mut Workplace<'_>,
    Purpose {
        blank,
        is_python,
        exemptions,
    }: &Purpose,
    ration: Ration,
) -> io::Result<Result<Resident<Original>, Declined>> {
    place.prepare(blank)?;
    let Workplace { monitor, scratch } = &*place;
    let folder = scratch.working_folder(blank);
    let test_files = blank
        .files
        .iter()
        .filter_map(|(name, _)| folder.join(name).metadata().ok());
    let surroundings = Surroundings {
        work: scratch.folders.work.clone(),
        test_files: test_files.collect(),
        cache_folder: is_python.then_some("__pycache__"),
        exemptions: exemptions.clone(),
    };
    let mut command = spawn::command(&blank.argv, blank, Role::Template, scratch, monitor)?;
    if *is_python {
        add_start_up_module(&mut command, &scratch.folders.lib);
    }
    let Some(mut tracer) = place.tracer() else {
        return Ok(Err(Declined::NoTracing));
    };
    tracer.note_start(folder.join(command.get_program()), 0);
    let Ok(process) = spawn::start(command)? else {
        return Ok(Err(Declined::EndedEarly));
    };
    place.monitor.children.residents.push(process);

    let for_a_start = Ration {
        cpu: ration.cpu.max(LEAST_RATION.cpu),
        wall: ration.wall.max(LEAST_RATION.wall),
    };
    let limits = for_a_start.within(blank.limits, Duration::ZERO);
    let template = follow(place, process, limits, surroundings, &mut tracer)?;
    let children = &mut place.monitor.children;
    let spent = Spent {
        cpu: platform::cpu_of(process),
        peak_memory: platform::peak_memory_of(process),
    };
    let is_small = spent.peak_memory <= blank.limits.memory / MEMORY_DIVISOR;
    match template.and_then(|template| is_small.then_some(template).ok_or(Declined::CostlyStart)) {
        Ok(template) => Ok(Ok(Resident {
            process,
            state: Original {
                template,
                spent,
                trace: tracer.finish(),
                expiry: Instant::now() + LIFETIME.max(spent.cpu * LIFETIME_IN_STARTS),
                stayer: Stayer::default(),
            },
        })),
        Err(reason) => {
            children.end_resident(process);
            Ok(Err(reason))
        }
    }
}

/// Lets `process` run to its first look, within `limits`.
fn follow(
    place: &mut Workplace<'_>,
    process: Pid,
    limits: Limits,
    surroundings: Surroundings,
    tracer: &mut Tracer,
) -> io::Result<Result<Box<Template>, Declined>> {
    let mut approach = Approach::new(process, surroundings);
    let mut meter = Meter::start(limits);
    let watcher = StopWatcher::new();
    let mut next_tick = Instant::now() + TICK;
    loop {
        match children::wait(Some(process), libc::WNOHANG)? {
            Some(Event::Stopped(_, status)) => match approach.step(status, tracer) {
                Progress::Going => {}
                Progress::Arrived(template) => return Ok(Ok(template)),
                Progress::Unfit(reason) => return Ok(Err(reason)),
            },
            Some(Event::Ended(..)) => {
                place.monitor.children.forget_resident(process);
                return Ok(Err(Declined::EndedEarly));
            }
            None => watcher.wait_until(next_tick),
        }
        if Instant::now() >= next_tick {
            // Fails when `grade` has gone.
            place.monitor.poll(None, next_tick)?;
            let containment = &place.monitor.children.containment;
            meter.add_measurement(&containment.measure(vec![process], 0));
            if meter.exceeded().is_some() || meter.elapsed() > limits.wall {
                return Ok(Err(Declined::CostlyStart));
            }
            next_tick = Instant::now() + TICK;
        }
    }
}

/// Tells `sitecustomize.py` that it is in a copy, and how to end.
fn greeting_for(teardown: Teardown) -> Signal {
    match teardown {
        Teardown::Short => Signal::URG,
        Teardown::Whole => Signal::WINCH,
    }
}

/// `sitecustomize.py` takes itself off the path again.
fn add_start_up_module(command: &mut Command, folder: &Path) {
    const VARIABLE: &str = "PYTHONPATH";
    let mut path = folder.as_os_str().to_owned();
    if let Some((_, Some(given))) = command.get_envs().find(|(name, _)| *name == VARIABLE) {
        path.push(":");
        path.push(given);
    }
    command.env(VARIABLE, path);
}
