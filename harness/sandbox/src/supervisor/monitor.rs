//! Watches a running job: collects its output, holds it to its limits, and ends all its processes.

use std::io::{self, Read};
use std::mem::take;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process_group};

use super::scratch::Scratch;
use super::streams::Streams;
use super::warm::Interpreter;
use crate::platform::{self, Containment};
use crate::{Ending, Limit, Limits, Outcome};

/// How often a job is measured. Most tests end before the first time.
const TICK: Duration = Duration::from_millis(20);

/// What a job's live processes use together.
#[derive(Default)]
pub struct Usage {
    pub cpu: Duration,
    pub memory: u64,
    pub tasks: u64,
}

/// A reaped process.
pub struct Exit {
    pub status: i32,
    pub cpu: Duration,
    pub peak_memory: u64,
}

pub enum Subject<'a> {
    Child(Pid),
    ForkOf(&'a Interpreter),
}

enum Stop {
    Exited(Exit),
    Exceeded(Limit),
    InterpreterLost,
}

pub struct Monitor<'a> {
    control: &'a UnixStream,
    child_ended: UnixStream,
    pub containment: Containment,
    pub streams: Streams,
    /// The waiting interpreters: the only children that outlive a job.
    pub residents: Vec<Pid>,
    /// The process group of the running job.
    group: Option<Pid>,
}

impl<'a> Monitor<'a> {
    pub fn new(control: &'a UnixStream, containment: Containment, streams: Streams) -> io::Result<Self> {
        let (child_ended, notifier) = UnixStream::pair()?;
        child_ended.set_nonblocking(true)?;
        // A supervisor outlives a SIGTERM meant for `grade`, to clean up once `grade` has gone.
        for signal in [libc::SIGCHLD, libc::SIGTERM] {
            signal_hook::low_level::pipe::register(signal, notifier.try_clone()?)?;
        }
        Ok(Self { control, child_ended, containment, streams, residents: Vec::new(), group: None })
    }

    /// Waits for the job's end. `None` when its interpreter died, so that the result is unknown.
    pub fn watch(
        &mut self,
        subject: Subject<'_>,
        started: Instant,
        limits: &Limits,
        scratch: &Scratch,
    ) -> io::Result<Option<Outcome>> {
        let mut outcome = Outcome::empty(Ending::Exited(0));
        outcome.warm = matches!(subject, Subject::ForkOf(_));
        if let Subject::Child(process) = subject {
            self.group = Some(process);
        }
        let stop = self.wait_for_stop(&subject, started, limits, scratch, &mut outcome)?;
        outcome.wall = started.elapsed();

        let is_resident = |child: &Pid| self.residents.contains(child);
        if !matches!(stop, Stop::Exited(_)) || !self.containment.children().iter().all(is_resident) {
            self.end_all_processes()?;
        } else if !platform::CAN_START_WARM {
            self.kill_group();
        }
        self.group = None;

        let output_fits = self.streams.drain(limits.output)?;
        outcome.ending = match stop {
            Stop::InterpreterLost => return Ok(None),
            Stop::Exceeded(limit) => Ending::Exceeded(limit),
            Stop::Exited(_) if !output_fits => Ending::Exceeded(Limit::Output),
            Stop::Exited(exit) => ending(&exit, limits, &mut outcome),
        };
        if scratch.is_disk_full() {
            return Err(io::Error::other("the disk of the temporary folder is full; free it or set TMPDIR"));
        }
        outcome.stdout = take(&mut self.streams.stdout.bytes).into();
        outcome.stderr = take(&mut self.streams.stderr.bytes).into();
        Ok(Some(outcome))
    }

    fn wait_for_stop(
        &mut self,
        subject: &Subject<'_>,
        started: Instant,
        limits: &Limits,
        scratch: &Scratch,
        outcome: &mut Outcome,
    ) -> io::Result<Stop> {
        let interpreter = match subject {
            Subject::Child(_) => None,
            Subject::ForkOf(interpreter) => Some(*interpreter),
        };
        let mut orphans_cpu = Duration::ZERO;
        let mut next_tick = started + TICK;
        loop {
            let ready = self.poll(interpreter.map(|interpreter| interpreter.socket.as_fd()), next_tick)?;
            if ready.output && !self.streams.drain(limits.output)? {
                return Ok(Stop::Exceeded(Limit::Output));
            }
            if ready.child_ended {
                let _ = self.child_ended.read(&mut [0; 256]);
                while let Ok(Some((process, mut exit))) = reap(libc::WNOHANG) {
                    if matches!(subject, Subject::Child(child) if *child == process) {
                        exit.cpu += orphans_cpu;
                        return Ok(Stop::Exited(exit));
                    } else if self.residents.contains(&process) {
                        self.residents.retain(|&resident| resident != process);
                    } else {
                        orphans_cpu += exit.cpu;
                    }
                }
            }
            if let Some(interpreter) = interpreter.filter(|_| ready.socket) {
                let Some(mut exit) = interpreter.exit_of_fork() else {
                    return Ok(Stop::InterpreterLost);
                };
                exit.cpu += orphans_cpu;
                return Ok(Stop::Exited(exit));
            }
            if Instant::now() < next_tick {
                continue;
            }
            let usage = self.measure(interpreter, limits);
            outcome.cpu = outcome.cpu.max(usage.cpu + orphans_cpu);
            outcome.peak_memory = outcome.peak_memory.max(usage.memory);
            let checks = [
                (outcome.cpu > limits.cpu, Limit::Cpu),
                (usage.memory > limits.memory, Limit::Memory),
                (usage.tasks > limits.processes, Limit::Processes),
                (scratch.is_overfull(limits.disk), Limit::Disk),
                (started.elapsed() > limits.wall, Limit::Wall),
            ];
            if let Some((_, limit)) = checks.into_iter().find(|(exceeded, _)| *exceeded) {
                return Ok(Stop::Exceeded(limit));
            }
            next_tick = Instant::now() + TICK;
        }
    }

    fn measure(&self, interpreter: Option<&Interpreter>, limits: &Limits) -> Usage {
        let mut roots = self.containment.children();
        roots.retain(|child| !self.residents.contains(child));
        roots.extend(interpreter.iter().flat_map(|interpreter| platform::children_of(interpreter.process)));
        self.containment.measure(roots, limits.memory)
    }

    /// Waits until something happens or `deadline` comes. Fails when `grade` has gone.
    pub fn poll(&self, socket: Option<BorrowedFd<'_>>, deadline: Instant) -> io::Result<Ready> {
        let watched = [
            self.control.as_fd(),
            self.streams.stdout.reader.as_fd(),
            self.streams.stderr.reader.as_fd(),
            self.child_ended.as_fd(),
            socket.unwrap_or(self.control.as_fd()),
        ];
        let mut watched = watched.map(|descriptor| PollFd::from_borrowed_fd(descriptor, PollFlags::IN));
        let timeout = Timespec::try_from(deadline.saturating_duration_since(Instant::now()));
        match poll(&mut watched, Some(&timeout.map_err(io::Error::other)?)) {
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        match watched.map(|descriptor| !descriptor.revents().is_empty()) {
            [true, ..] => Err(io::Error::other("the run was interrupted")),
            [_, stdout, stderr, child_ended, socket] => Ok(Ready { output: stdout || stderr, child_ended, socket }),
        }
    }

    /// Clears the notice that a child ended, for a caller that waits on something else.
    pub fn acknowledge_children(&mut self) {
        let _ = self.child_ended.read(&mut [0; 256]);
    }

    fn kill_group(&mut self) {
        let _ = self.group.take().map(|group| kill_process_group(group, Signal::KILL));
    }

    /// Kills and reaps every descendant, waiting interpreters too.
    pub fn end_all_processes(&mut self) -> io::Result<()> {
        self.kill_group();
        self.residents.clear();
        loop {
            self.containment.kill_everything();
            match reap(0) {
                Err(error) if error.raw_os_error() == Some(libc::ECHILD) => return Ok(()),
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => while let Ok(Some(_)) = reap(libc::WNOHANG) {},
            }
        }
    }
}

impl Drop for Monitor<'_> {
    fn drop(&mut self) {
        let _ = self.end_all_processes();
    }
}

pub struct Ready {
    pub output: bool,
    pub child_ended: bool,
    pub socket: bool,
}

/// A limit counts even if the process ended before a measurement caught it.
fn ending(exit: &Exit, limits: &Limits, outcome: &mut Outcome) -> Ending {
    outcome.cpu = outcome.cpu.max(exit.cpu);
    outcome.peak_memory = outcome.peak_memory.max(exit.peak_memory);
    if outcome.cpu > limits.cpu {
        Ending::Exceeded(Limit::Cpu)
    } else if exit.peak_memory > limits.memory && exit.peak_memory > own_peak_memory() {
        // A child's peak starts at the size of the supervisor that it was forked from.
        Ending::Exceeded(Limit::Memory)
    } else if libc::WIFEXITED(exit.status) {
        Ending::Exited(libc::WEXITSTATUS(exit.status))
    } else {
        match libc::WTERMSIG(exit.status) {
            libc::SIGXFSZ => Ending::Exceeded(Limit::Disk),
            signal => Ending::Signalled(signal),
        }
    }
}

fn empty_rusage() -> libc::rusage {
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    unsafe { std::mem::zeroed() }
}

fn own_peak_memory() -> u64 {
    let mut usage = empty_rusage();
    // SAFETY: the pointer is to a live `rusage`.
    unsafe { libc::getrusage(libc::RUSAGE_SELF, &raw mut usage) };
    usage.ru_maxrss as u64 * platform::MAXRSS_UNIT
}

fn reap(flags: i32) -> io::Result<Option<(Pid, Exit)>> {
    let (mut status, mut usage) = (0, empty_rusage());
    // SAFETY: both pointers are to live values of the right types.
    let process = unsafe { libc::wait4(-1, &raw mut status, flags, &raw mut usage) };
    if process < 0 {
        return Err(io::Error::last_os_error());
    }
    let duration = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    let cpu = duration(usage.ru_utime) + duration(usage.ru_stime);
    let exit = Exit { status, cpu, peak_memory: usage.ru_maxrss as u64 * platform::MAXRSS_UNIT };
    Ok(Pid::from_raw(process).map(|process| (process, exit)))
}
