//! The fork server, which works with any unmodified program.
//!
//! The program runs under `ptrace` until its *fork point*, the first system call whose result could
//! depend on the test. It is stopped just before that call, and is made to fork once for each job.

mod clocks;
mod injection;
mod renewal;
mod sharing;
mod snapshot;
mod stops;
mod tracee;

use std::io;

use rustix::process::{Pid, Signal};

use self::clocks::ClockWatch;
use self::injection::{Call, StoppedProcess};
use self::renewal::Renewals;
pub use self::sharing::StartUpContext;
use self::sharing::{SharedPart, Sharing};
pub use self::snapshot::{CopyProgress, RestorableCopy};
pub use self::stops::StopWatcher;
use super::ptrace::{self, CallStop};
use super::tracer::Tracer;
use crate::held::HeldFiles;
use crate::{Declined, Reading};

/// The fork server is implemented for this processor.
pub const CAN_FORK: bool = true;

/// A traced program that is running towards its fork point.
pub struct ServerStartUp {
    process: Pid,
    shared: SharedPart,
    clocks: ClockWatch,
    has_started: bool,
}

/// The state of an [`ServerStartUp`] after one of its stops.
pub enum StartUpProgress {
    /// The program is still running its shared part.
    Running,
    /// The program has reached its fork point.
    Ready(Box<ForkServer>),
    /// Forks would behave differently from a cold start, or would save no time.
    Unfit(Declined),
}

impl ServerStartUp {
    /// Starts following `process`, which has called `PTRACE_TRACEME` and has not yet been waited
    /// for.
    pub fn new(process: Pid, context: StartUpContext) -> Self {
        Self {
            process,
            shared: SharedPart::new(process, context),
            clocks: ClockWatch::default(),
            has_started: false,
        }
    }

    /// Handles a stop with the wait `status`, and tells `tracer` of the calls that are shared.
    pub fn step(&mut self, status: i32, tracer: &mut Tracer) -> StartUpProgress {
        self.try_step(status, tracer)
            .unwrap_or(StartUpProgress::Unfit(Declined::CannotFork))
    }

    fn try_step(&mut self, status: i32, tracer: &mut Tracer) -> io::Result<StartUpProgress> {
        let is_first = !std::mem::replace(&mut self.has_started, true);
        let is_exec = status >> 16 == libc::PTRACE_EVENT_EXEC;
        if (is_first || is_exec) && !injection::is_64_bit(self.process)? {
            return Ok(StartUpProgress::Unfit(Declined::Not64Bit));
        }
        if is_first {
            tracee::follow_alone(self.process)?;
            self.note_new_program()?;
        } else if is_exec {
            self.note_new_program()?;
        } else if libc::WSTOPSIG(status) != ptrace::CALL_STOP {
            return Ok(StartUpProgress::Unfit(Declined::CannotFork));
        } else if let Some(stop) = ptrace::call_stop(self.process)? {
            let sharing = match stop {
                CallStop::Entry { number, arguments } => {
                    self.shared.decide(Call { number, arguments })
                }
                CallStop::Entry32 { .. } => Sharing::Unfit(Declined::CannotFork),
                CallStop::Exit { .. } => Sharing::Share,
            };
            match sharing {
                Sharing::Share => tracer.note_call(self.process, stop),
                Sharing::Refuse => injection::cancel_call(self.process)?,
                Sharing::Unfit(reason) => return Ok(StartUpProgress::Unfit(reason)),
                Sharing::ForkHere => {
                    return Ok(StartUpProgress::Ready(Box::new(self.stop_at_fork_point()?)));
                }
            }
        }
        ptrace::resume(self.process, 0);
        Ok(StartUpProgress::Running)
    }

    fn note_new_program(&mut self) -> io::Result<()> {
        self.shared.note_new_program()?;
        self.clocks = match self.shared.may_share(Reading::AnyClock) {
            true => ClockWatch::default(),
            false => ClockWatch::install(self.process)?,
        };
        Ok(())
    }

    fn stop_at_fork_point(&mut self) -> io::Result<ForkServer> {
        self.clocks.remove(self.process)?;
        Ok(ForkServer {
            stopped: StoppedProcess::hold_before_call(self.process)?,
            renewals: Renewals::of(self.process, &self.shared)?,
            thread_id_address: self.shared.thread_id_address,
            held: self.shared.held_files()?,
        })
    }
}

/// A program that is stopped just before its fork point.
pub struct ForkServer {
    stopped: StoppedProcess,
    renewals: Renewals,
    thread_id_address: u64,
    held: HeldFiles,
}

impl ForkServer {
    /// Returns true if no file that the fork server has open has been replaced since.
    pub fn is_current(&self) -> bool {
        self.held.is_in_place()
    }

    /// Returns false if a copy has sent the fork server a signal. The copy may have meant itself,
    /// using the process id that it had before the fork.
    pub fn is_unharmed(&self) -> bool {
        tracee::has_pending_signal(self.stopped.process).is_ok_and(|has_one| !has_one)
    }

    /// Starts an untraced copy as a child of the caller. The copy first handles `start_signal`, and
    /// then makes the call at the fork point.
    pub fn fork(&self, start_signal: Option<Signal>) -> io::Result<Pid> {
        let process = self.stopped_copy(start_signal)?;
        ptrace::release(process, 0);
        Ok(process)
    }

    /// Starts a copy as [`fork`](Self::fork) does, with `tracer` following it.
    pub fn fork_traced(
        &self,
        start_signal: Option<Signal>,
        tracer: &mut Tracer,
    ) -> io::Result<Pid> {
        let process = self.stopped_copy(start_signal)?;
        tracer.take_over(process).map(|()| process)
    }

    /// Returns true if a copy would have no state but its memory and its standard streams.
    pub fn can_be_restored(&self) -> bool {
        self.renewals.are_of_standard_streams_alone()
    }

    /// Takes a snapshot of a copy that [`fork_stopped`](Self::fork_stopped) has made.
    pub fn take_snapshot(&self, copy: Pid) -> io::Result<RestorableCopy> {
        RestorableCopy::of(self.renewed(copy)?, self.stopped.process)
    }

    fn stopped_copy(&self, start_signal: Option<Signal>) -> io::Result<Pid> {
        let process = self.fork_stopped()?;
        let copy = self.renewed(process)?;
        if let Some(signal) = start_signal {
            rustix::process::kill_process(process, signal)?;
        }
        copy.return_to_fork_point()?;
        Ok(process)
    }

    fn renewed(&self, process: Pid) -> io::Result<StoppedProcess> {
        let copy = self.stopped.adopt_copy(process)?;
        self.renewals.apply(&copy).map(|()| copy)
    }

    /// Makes a stopped copy as a child of the caller, who must end it.
    pub fn fork_stopped(&self) -> io::Result<Pid> {
        // The C library's cached thread id is left as it is, because it may hold a lock under that
        // id.
        let flags =
            libc::CLONE_PARENT | libc::CLONE_PTRACE | libc::CLONE_CHILD_CLEARTID | libc::SIGCHLD;
        let id = self.stopped.call(
            libc::SYS_clone,
            &[flags as u64, 0, 0, self.thread_id_address],
        )?;
        Pid::from_raw(id as i32).ok_or_else(|| io::ErrorKind::InvalidData.into())
    }
}
