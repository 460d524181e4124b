//! Watches a running job. It collects the output, enforces the limits, and ends all processes.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::Pid;

use super::children::{Children, Event, Spent};
use super::meter::Meter;
use super::scratch::Scratch;
use super::streams::{Printed, Streams};
use crate::platform::{self, CopyProgress, RestorableCopy, Tracer};
use crate::usage::Usage;
use crate::{Ending, Limit, Outcome};

/// The interval between two measurements of a job. Most tests end before the first.
pub const TICK: Duration = Duration::from_millis(20);

/// The process that the monitor watches for a job.
pub enum Subject<'a> {
    Child(Pid),
    TracedChild(Pid, &'a mut Tracer),
    Served(ServedJob<'a>),
    RestorableCopy(BusyProcess, &'a mut RestorableCopy, &'a mut Tracer),
}

/// A persistent process that is doing a job.
#[derive(Clone, Copy)]
pub struct BusyProcess {
    process: Pid,
    /// The CPU time that the process had used when the job began.
    cpu_before: Duration,
}

/// A job that a server is doing.
pub struct ServedJob<'a> {
    pub server: BusyProcess,
    /// This pipe becomes readable when the job has ended.
    pub answers: BorrowedFd<'a>,
    pub read_exit_code: &'a dyn Fn() -> Option<u8>,
}

impl BusyProcess {
    /// Charges the job for whatever `process` uses from now on.
    pub fn from_now(process: Pid) -> Self {
        Self {
            process,
            cpu_before: platform::cpu_of(process),
        }
    }

    fn spent(self) -> Spent {
        Spent {
            cpu: platform::cpu_of(self.process).saturating_sub(self.cpu_before),
            peak_memory: platform::peak_memory_of(self.process),
        }
    }
}

enum Stop {
    /// The job has ended with this wait status.
    Exited(i32),
    Exceeded(Limit),
    /// The persistent process that had the job has not finished it.
    Unfinished,
}

/// The things that [`Monitor::poll`] found to be ready.
pub struct Ready {
    pub output: bool,
    pub child_event: bool,
    pub answer: bool,
}

/// Watches one job at a time.
pub struct Monitor<'a> {
    pub control: &'a UnixStream,
    pub children: Children,
    pub streams: Streams,
    /// The stack limit of every job, if it is not the usual one.
    pub stack_bytes: Option<u64>,
    /// The number of sockets that the sandbox's own network had at first, if it has a network.
    original_sockets: Option<u64>,
    has_leftover_socket: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(
        control: &'a UnixStream,
        children: Children,
        stack_bytes: Option<u64>,
    ) -> io::Result<Self> {
        let has_own_network = children.containment.mechanisms.namespaces;
        Ok(Self {
            control,
            children,
            stack_bytes,
            streams: Streams::new(&[])?,
            original_sockets: has_own_network.then(platform::open_sockets).flatten(),
            has_leftover_socket: false,
        })
    }

    /// Fails if a socket has outlived the job that made it, so that the next job could reach it.
    pub fn check_no_socket_is_left(&self) -> io::Result<()> {
        match self.has_leftover_socket {
            true => Err(io::Error::other("an earlier program left a socket behind")),
            false => Ok(()),
        }
    }

    /// Waits for the job's end. The result is `None` if a persistent process has not finished it.
    pub fn watch(
        &mut self,
        mut subject: Subject<'_>,
        mut meter: Meter,
        scratch: &Scratch,
    ) -> io::Result<Option<Outcome>> {
        self.children.first = subject.child();
        let stop = self.wait_for_stop(&mut subject, &mut meter, scratch)?;
        let wall = meter.elapsed();

        // A reused copy cannot start processes, so there is nothing to clear. Its owner ends it if
        // needed.
        let is_held_alone =
            matches!(subject, Subject::RestorableCopy(..)) && !matches!(stop, Stop::Exceeded(_));
        if !is_held_alone {
            self.clear_after(&stop, &mut meter)?;
        }
        // Programs inside a persistent process cannot make sockets, but a JVM has some of its own.
        if subject.child().is_some() && self.original_sockets.is_some() {
            self.has_leftover_socket |= platform::open_sockets() > self.original_sockets;
        }

        let output_fits = self.streams.drain(meter.limits().output)?;
        let ending = match stop {
            Stop::Unfinished => return Ok(None),
            Stop::Exceeded(limit) => Ending::Exceeded(limit),
            Stop::Exited(_) if !output_fits => Ending::Exceeded(Limit::Output),
            // A limit counts even if the process ended before a measurement caught it.
            Stop::Exited(status) => meter
                .exceeded()
                .map_or_else(|| ending_of(status), Ending::Exceeded),
        };
        if scratch.is_disk_full() {
            return Err(io::Error::other(
                "the disk of the temporary folder is full; free it or set TMPDIR",
            ));
        }
        let Printed { stdout, stderr } = self.streams.take();
        Ok(Some(Outcome {
            ending,
            stdout: stdout.into(),
            stderr: stderr.into(),
            output_file: None,
            cpu: meter.cpu(),
            wall,
            peak_memory: meter.peak_memory(),
            warm: false,
        }))
    }

    /// Ends the processes that the job has left, and removes what else it has made.
    fn clear_after(&mut self, stop: &Stop, meter: &mut Meter) -> io::Result<()> {
        let has_exited = matches!(stop, Stop::Exited(_));
        // Persistent processes share the job's streams, so they must end if the job has changed
        // those.
        let can_persistent_stay =
            || self.children.persistent.is_empty() || self.streams.is_unchanged();
        if has_exited && self.children.of_job().is_empty() && can_persistent_stay() {
            self.children.kill_first_group();
        } else {
            let leftovers = self.children.end_all()?;
            if has_exited {
                meter.add_reaped(leftovers);
            }
        }
        self.children.containment.clear_after_job();
        Ok(())
    }

    fn wait_for_stop(
        &mut self,
        subject: &mut Subject<'_>,
        meter: &mut Meter,
        scratch: &Scratch,
    ) -> io::Result<Stop> {
        let mut next_tick = Instant::now() + TICK;
        let mut has_events = false;
        loop {
            let deadline = if has_events {
                Instant::now()
            } else {
                next_tick
            };
            let ready = self.poll(subject.served().map(|served| served.answers), deadline)?;
            if ready.output && !self.streams.drain(meter.limits().output)? {
                return Ok(Stop::Exceeded(Limit::Output));
            }
            if ready.child_event {
                self.children.acknowledge();
                has_events = true;
            }
            while has_events && Instant::now() < next_tick {
                match self
                    .children
                    .next_event()
                    .map(|event| subject.handle(event, meter))
                {
                    Some(Some(stop)) => return Ok(stop),
                    Some(None) => {}
                    None => has_events = false,
                }
            }
            if let Some(served) = subject.served().filter(|_| ready.answer) {
                let Some(code) = (served.read_exit_code)() else {
                    return Ok(Stop::Unfinished);
                };
                return Ok(subject.finish_with(code, meter));
            }
            let is_gone = |busy: BusyProcess| !self.children.persistent.contains(&busy.process);
            if subject.busy().is_some_and(is_gone) {
                return Ok(Stop::Unfinished);
            }
            if Instant::now() >= next_tick {
                if let Some(limit) = self.measure(subject, meter, scratch)? {
                    return Ok(Stop::Exceeded(limit));
                }
                next_tick = Instant::now() + TICK;
            }
        }
    }

    /// Measures the job. Returns the limit that it has exceeded, if any.
    fn measure(
        &self,
        subject: &Subject<'_>,
        meter: &mut Meter,
        scratch: &Scratch,
    ) -> io::Result<Option<Limit>> {
        let containment = &self.children.containment;
        let usage = match subject.busy() {
            None => containment.measure(self.children.of_job(), meter.peak_memory()),
            // A persistent process's threads are not the job's, and its CPU time includes earlier
            // jobs.
            Some(busy) => Usage {
                cpu: busy.spent().cpu,
                tasks: 0,
                processes: Vec::new(),
                ..containment.measure(vec![busy.process], meter.peak_memory())
            },
        };
        meter.add_measurement(&usage);
        if meter.is_starved() {
            return Err(io::Error::other(
                "the machine is too busy to run a test; try again, or with fewer --jobs",
            ));
        }
        let limits = meter.limits();
        Ok((meter.exceeded())
            .or_else(|| (usage.tasks > limits.processes).then_some(Limit::Processes))
            .or_else(|| scratch.is_overfull(limits.disk).then_some(Limit::Disk))
            .or_else(|| meter.is_out_of_wall_time().then_some(Limit::Wall)))
    }

    /// Waits until something happens or `deadline` comes. Fails if `grade` has exited.
    pub fn poll(&self, answers: Option<BorrowedFd<'_>>, deadline: Instant) -> io::Result<Ready> {
        let watched = [
            self.control.as_fd(),
            self.streams.stdout.reader.as_fd(),
            self.streams.stderr.reader.as_fd(),
            self.children.notice(),
            answers.unwrap_or(self.control.as_fd()),
        ];
        let mut watched =
            watched.map(|descriptor| PollFd::from_borrowed_fd(descriptor, PollFlags::IN));
        let timeout = Timespec::try_from(deadline.saturating_duration_since(Instant::now()));
        match poll(&mut watched, Some(&timeout.map_err(io::Error::other)?)) {
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        match watched.map(|descriptor| !descriptor.revents().is_empty()) {
            [true, ..] => Err(io::Error::other("the run was interrupted")),
            [_, stdout, stderr, child_event, answer] => Ok(Ready {
                output: stdout || stderr,
                child_event,
                answer,
            }),
        }
    }
}

impl Subject<'_> {
    fn child(&self) -> Option<Pid> {
        match self {
            Self::Child(process) | Self::TracedChild(process, _) => Some(*process),
            Self::Served(_) | Self::RestorableCopy(..) => None,
        }
    }

    fn served(&self) -> Option<&ServedJob<'_>> {
        match self {
            Self::Served(served) => Some(served),
            _ => None,
        }
    }

    fn busy(&self) -> Option<BusyProcess> {
        match self {
            Self::Child(_) | Self::TracedChild(..) => None,
            Self::Served(served) => Some(served.server),
            Self::RestorableCopy(busy, ..) => Some(*busy),
        }
    }

    /// Ends a job that a persistent process has done, with the exit code that it reported.
    fn finish_with(&self, code: u8, meter: &mut Meter) -> Stop {
        meter.add_reaped(self.busy().map(BusyProcess::spent).unwrap_or_default());
        Stop::Exited(i32::from(code) << 8)
    }

    /// Handles an event. Returns the reason for stopping if the event ends the job.
    fn handle(&mut self, event: Event, meter: &mut Meter) -> Option<Stop> {
        match (event, &mut *self) {
            (Event::Stopped(process, status), Self::RestorableCopy(_, copy, tracer))
                if process == copy.process() =>
            {
                match copy.step(status, tracer) {
                    CopyProgress::Running => {}
                    CopyProgress::Exiting(code) => return Some(self.finish_with(code, meter)),
                    CopyProgress::NotRestorable => return Some(Stop::Unfinished),
                }
            }
            (Event::Stopped(thread, status), Self::TracedChild(_, tracer)) => {
                tracer.step(thread, status)
            }
            // A program may ask its parent to trace it.
            (Event::Stopped(thread, status), _) => {
                platform::release_tracee(thread, libc::WSTOPSIG(status))
            }
            (Event::Ended(process, exit), subject) if subject.child() == Some(process) => {
                meter.add_reaped(exit.spent);
                return Some(Stop::Exited(exit.status));
            }
            // A tracer sees every exit, also of children that the job reaps itself. They would
            // count twice.
            (Event::Ended(..), Self::TracedChild(..)) => {}
            (Event::Ended(_, exit), _) => meter.add_reaped(exit.spent),
        }
        None
    }
}

fn ending_of(status: i32) -> Ending {
    if libc::WIFEXITED(status) {
        return Ending::Exited(libc::WEXITSTATUS(status));
    }
    match libc::WTERMSIG(status) {
        libc::SIGXFSZ => Ending::Exceeded(Limit::Disk),
        signal => Ending::Signalled(signal),
    }
}
