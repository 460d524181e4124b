//! The process inside a cell. It has one thread, and acts on files only while no job runs.

mod children;
mod fast;
mod meter;
mod monitor;
mod scratch;
mod spawn;
mod streams;

use std::io::{self, BufReader};
use std::net::Shutdown;
use std::os::fd::FromRawFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;

use serde::Serialize;

use self::children::Children;
use self::fast::Residents;
use self::meter::Meter;
use self::monitor::{Monitor, Subject};
use self::scratch::Scratch;
use self::streams::Streams;
use crate::job::Role;
use crate::platform::{self, Containment, Tracer};
use crate::protocol::{self, Request, Setup};
use crate::{Ending, Job, Limit, Outcome, Trace};

/// Serves the [`Cell`](crate::Cell) at the other end of standard input until it goes away.
pub fn supervise() -> ExitCode {
    platform::close_inherited_descriptors();
    // SAFETY: descriptor 0 is open, and nothing else in a supervisor reads or closes it.
    let control = unsafe { UnixStream::from_raw_fd(0) };
    let served = serve(&control);
    if let Err(error) = &served {
        let _ = protocol::send(&control, &Err::<(), _>(error.to_string()));
    }
    let _ = control.shutdown(Shutdown::Both);
    ExitCode::from(u8::from(served.is_err()))
}

fn serve(control: &UnixStream) -> io::Result<()> {
    fn reply(control: &UnixStream, value: impl Serialize) -> io::Result<()> {
        protocol::send(control, &Ok::<_, String>(value))
    }
    let mut requests = BufReader::new(control);
    let mut place = Workplace::new(control, &protocol::receive(&mut requests)?)?;
    let mut residents = Residents::default();
    reply(control, place.monitor.children.containment.mechanisms)?;
    while let Ok(request) = protocol::receive(&mut requests) {
        match request {
            Request::Load(tree) => {
                residents.leave_tree(&mut place);
                reply(control, place.scratch.load(tree.into_owned())?)?;
            }
            Request::Run(job) => reply(control, place.run(&job)?)?,
            Request::RunFast(job, start) => {
                reply(control, residents.run(&mut place, &job, &start)?)?
            }
            Request::Trace(job) => reply(control, place.trace(&job)?)?,
            Request::TraceCopy(job, start, teardown) => {
                let traced = residents.trace_copy(&mut place, &job, &start, teardown)?;
                reply(control, traced)?;
            }
            Request::Existing(paths) => reply(control, place.scratch.existing(paths))?,
            Request::Snapshot => reply(control, place.scratch.snapshot())?,
        }
    }
    Ok(())
}

/// Where jobs run. Fields drop in order: the monitor ends the processes before the scratch folder is removed.
struct Workplace<'a> {
    monitor: Monitor<'a>,
    scratch: Scratch,
}

impl<'a> Workplace<'a> {
    fn new(control: &'a UnixStream, setup: &Setup) -> io::Result<Self> {
        spawn::detach_and_reset()?;
        let stdin = platform::anonymous_file()?;
        let (containment, folders) = Containment::establish(setup)?;
        let monitor = Monitor {
            control,
            children: Children::new(containment)?,
            streams: Streams::new(stdin)?,
        };
        Ok(Self {
            monitor,
            scratch: Scratch::new(folders),
        })
    }

    fn run(&mut self, job: &Job) -> io::Result<Outcome> {
        let outcome = self.start_plainly(job, None)?;
        Ok(self.with_files(job, outcome))
    }

    fn tracer(&self) -> Option<Tracer> {
        self.monitor
            .children
            .containment
            .tracer(&self.scratch.folders)
    }

    fn trace(&mut self, job: &Job) -> io::Result<Option<(Outcome, Trace)>> {
        let Some(mut tracer) = self.tracer() else {
            return Ok(None);
        };
        let outcome = self.start_plainly(job, Some(&mut tracer))?;
        Ok(Some((self.with_files(job, outcome), tracer.finish())))
    }

    /// Adds what the job left in its folder to its outcome.
    fn with_files(&self, job: &Job, mut outcome: Outcome) -> Outcome {
        if let Some(name) = &job.output_file {
            outcome.output_file = self.scratch.read_output(job, name);
        }
        if !matches!(outcome.ending, Ending::Exceeded(_)) {
            if outcome
                .output_file
                .as_ref()
                .is_some_and(|bytes| bytes.len() as u64 > job.limits.output)
            {
                outcome.ending = Ending::Exceeded(Limit::Output);
            } else if self.scratch.is_overfull(job.limits.disk) {
                outcome.ending = Ending::Exceeded(Limit::Disk);
            }
        }
        outcome
    }

    fn prepare(&mut self, job: &Job) -> io::Result<()> {
        self.scratch.prepare(job)?;
        self.monitor.streams.reset(&job.stdin)
    }

    fn start_plainly(&mut self, job: &Job, mut tracer: Option<&mut Tracer>) -> io::Result<Outcome> {
        let children = &mut self.monitor.children;
        if children.containment.exposes_residents() && !children.residents.is_empty() {
            children.end_all()?;
        }
        self.prepare(job)?;
        let meter = Meter::start(job.limits);
        let role = if tracer.is_some() {
            Role::Traced
        } else {
            Role::Plain
        };
        let command = spawn::command(&job.argv, job, role, &self.scratch, &self.monitor)?;
        let program = self.scratch.working_folder(job).join(command.get_program());
        let started = spawn::start(command)?;
        if let Some(tracer) = &mut tracer {
            tracer.note_start(
                program,
                started
                    .as_ref()
                    .err()
                    .and_then(io::Error::raw_os_error)
                    .unwrap_or(0),
            );
        }
        let subject = match (started, tracer) {
            (Err(error), _) => return Ok(Outcome::empty(Ending::NotStarted(error.to_string()))),
            (Ok(process), Some(tracer)) => Subject::TracedChild(process, tracer),
            (Ok(process), None) => Subject::Child(process),
        };
        let outcome = self.monitor.watch(subject, meter, &self.scratch)?;
        outcome.ok_or_else(|| io::Error::other("the program's status was lost"))
    }
}
