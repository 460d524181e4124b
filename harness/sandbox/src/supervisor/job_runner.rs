//! Runs a job with a cold start, and prepares the files and streams for a job with a fast start.

use std::io;
use std::os::unix::net::UnixStream;

use super::children::Children;
use super::meter::Meter;
use super::monitor::{Monitor, Subject};
use super::scratch::Scratch;
use super::spawn;
use super::streams::Streams;
use crate::job::Role;
use crate::platform::{Containment, Tracer};
use crate::protocol::Setup;
use crate::{Ending, Job, Limit, Outcome, Trace};

/// The monitor and the scratch folder of a sandbox. The fields drop in this order, so the processes
/// end before their folder is removed.
pub struct JobRunner<'a> {
    pub monitor: Monitor<'a>,
    pub scratch: Scratch,
}

impl<'a> JobRunner<'a> {
    pub fn new(control: &'a UnixStream, setup: &Setup) -> io::Result<Self> {
        spawn::detach_and_reset()?;
        let (containment, folders) = Containment::establish(setup)?;
        let monitor = Monitor::new(control, Children::new(containment)?, setup.stack_bytes)?;
        Ok(Self {
            monitor,
            scratch: Scratch::new(folders)?,
        })
    }

    pub fn run(&mut self, job: &Job) -> io::Result<Outcome> {
        let outcome = self.start_cold(job, None)?;
        Ok(self.with_files(job, outcome))
    }

    pub fn tracer(&self) -> Option<Tracer> {
        self.monitor
            .children
            .containment
            .tracer(&self.scratch.folders)
    }

    pub fn trace(&mut self, job: &Job) -> io::Result<Option<(Outcome, Trace)>> {
        let Some(mut tracer) = self.tracer() else {
            return Ok(None);
        };
        let outcome = self.start_cold(job, Some(&mut tracer))?;
        Ok(Some((self.with_files(job, outcome), tracer.finish())))
    }

    /// Adds what the job left in its folder to its outcome.
    pub fn with_files(&self, job: &Job, mut outcome: Outcome) -> Outcome {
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

    /// Puts the files and the input of a job with a fast start in place.
    pub fn prepare(&mut self, job: &Job) -> io::Result<()> {
        self.prepare_files(job)?;
        if self.monitor.children.persistent.is_empty() {
            self.monitor.streams = Streams::new(&job.stdin)?;
            Ok(())
        } else {
            self.monitor.streams.reuse(&job.stdin)
        }
    }

    /// Puts a job's files in place. An error makes the engine replace the whole sandbox.
    fn prepare_files(&mut self, job: &Job) -> io::Result<()> {
        self.monitor.check_no_socket_is_left()?;
        self.scratch.prepare(job)
    }

    /// Starts a job cold, with streams of its own. Persistent processes keep theirs for later jobs.
    fn start_cold(&mut self, job: &Job, tracer: Option<&mut Tracer>) -> io::Result<Outcome> {
        let children = &mut self.monitor.children;
        if children.containment.exposes_persistent_processes() && !children.persistent.is_empty() {
            children.end_all()?;
        }
        self.prepare_files(job)?;
        let own_streams = Streams::new(&job.stdin)?;
        let persistent_streams = std::mem::replace(&mut self.monitor.streams, own_streams);
        let outcome = self.spawn_and_watch(job, tracer);
        self.monitor.streams = persistent_streams;
        outcome
    }

    fn spawn_and_watch(
        &mut self,
        job: &Job,
        mut tracer: Option<&mut Tracer>,
    ) -> io::Result<Outcome> {
        let meter = Meter::start(job.limits);
        let role = if tracer.is_some() {
            Role::Traced
        } else {
            Role::Cold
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
