//! Stops a program where it first looks at a test, and makes copies of it from there.

mod clocks;
mod puppet;
mod renewal;
mod rewinding;
mod sharing;
mod stops;
mod tracee;

use std::io;

use rustix::process::{Pid, Signal};

use self::clocks::ClockWatch;
use self::puppet::{Call, Puppet};
use self::renewal::Renewals;
pub use self::rewinding::{Course, Rewindable};
pub use self::sharing::Surroundings;
use self::sharing::{Ruling, SharedPart};
pub use self::stops::StopWatcher;
use super::ptrace::{self, CallStop};
use super::tracer::Tracer;
use crate::held::Held;
use crate::{Declined, Reading};

/// Whether this kind of processor has the code for it.
pub const CAN_FORK: bool = true;

/// A traced program on its way to the first look.
pub struct Approach {
    process: Pid,
    shared: SharedPart,
    clocks: ClockWatch,
    has_started: bool,
}

/// What a stop of an [`Approach`] has come to.
pub enum Progress {
    /// It runs on.
    Going,
    /// Here it can be copied.
    Arrived(Box<Template>),
    /// Copies would be wrong, or would save nothing.
    Unfit(Declined),
}

impl Approach {
    /// `process` has asked to be traced, and has not been waited for yet.
    pub fn new(process: Pid, surroundings: Surroundings) -> Self {
        Self {
            process,
            shared: SharedPart::new(process, surroundings),
            clocks: ClockWatch::default(),
            has_started: false,
        }
    }

    /// Takes in a stop with `status`, and tells `tracer` of the calls that are shared.
    pub fn step(&mut self, status: i32, tracer: &mut Tracer) -> Progress {
        self.try_step(status, tracer)
            .unwrap_or(Progress::Unfit(Declined::CannotFork))
    }

    fn try_step(&mut self, status: i32, tracer: &mut Tracer) -> io::Result<Progress> {
        let is_exec = status >> 16 == libc::PTRACE_EVENT_EXEC;
        if !std::mem::replace(&mut self.has_started, true) {
            tracee::follow_alone(self.process)?;
            self.note_new_program()?;
        } else if is_exec {
            self.note_new_program()?;
        } else if libc::WSTOPSIG(status) != ptrace::CALL_STOP {
            return Ok(Progress::Unfit(Declined::CannotFork));
        } else if let Some(stop) = ptrace::call_stop(self.process)? {
            let ruling = match stop {
                CallStop::Entry { number, arguments } => {
                    self.shared.rule_on(Call { number, arguments })
                }
                CallStop::Entry32 { .. } => Ruling::Unfit(Declined::CannotFork),
                CallStop::Exit { .. } => Ruling::Share,
            };
            match ruling {
                Ruling::Share => tracer.note_call(self.process, stop),
                Ruling::Refuse => puppet::cancel_call(self.process)?,
                Ruling::Unfit(reason) => return Ok(Progress::Unfit(reason)),
                Ruling::ForkHere => return Ok(Progress::Arrived(Box::new(self.arrive()?))),
            }
        }
        ptrace::resume(self.process, 0);
        Ok(Progress::Going)
    }

    fn note_new_program(&mut self) -> io::Result<()> {
        if !puppet::is_64_bit(self.process)? {
            return Err(io::ErrorKind::Unsupported.into());
        }
        self.shared.note_new_program()?;
        self.clocks = match self.shared.may_share(Reading::AnyClock) {
            true => ClockWatch::default(),
            false => ClockWatch::install(self.process)?,
        };
        Ok(())
    }

    fn arrive(&mut self) -> io::Result<Template> {
        self.clocks.remove(self.process)?;
        Ok(Template {
            puppet: Puppet::hold_before_call(self.process)?,
            renewals: Renewals::of(self.process, &self.shared)?,
            thread_id_address: self.shared.thread_id_address,
            held: self.shared.held_files()?,
        })
    }
}

/// A program that stands still just before its first look.
pub struct Template {
    puppet: Puppet,
    renewals: Renewals,
    thread_id_address: u64,
    held: Held,
}

impl Template {
    /// Whether all that it holds is still what the tree has under those names.
    pub fn is_current(&self) -> bool {
        self.held.is_in_place()
    }

    /// False once a copy has sent it a signal, which the copy may have meant for itself.
    pub fn is_unharmed(&self) -> bool {
        tracee::has_pending_signal(self.puppet.process).is_ok_and(|has_one| !has_one)
    }

    /// Starts a copy as a child of the caller. It makes the call that the template stands before,
    /// untraced, once it has handled `greeting`.
    pub fn fork(&self, greeting: Option<Signal>) -> io::Result<Pid> {
        let process = self.stopped_copy(greeting)?;
        ptrace::release(process, 0);
        Ok(process)
    }

    /// The same, with `tracer` following it.
    pub fn fork_traced(&self, greeting: Option<Signal>, tracer: &mut Tracer) -> io::Result<Pid> {
        let process = self.stopped_copy(greeting)?;
        tracer.take_over(process).map(|()| process)
    }

    /// Whether a copy would hold nothing but its memory and its standard streams.
    pub fn can_be_rewound(&self) -> bool {
        self.renewals.are_of_standard_streams_alone()
    }

    /// Takes over a copy that is [still](Self::fork_still).
    pub fn make_rewindable(&self, copy: Pid) -> io::Result<Rewindable> {
        Rewindable::of(self.renewed(copy)?, self.puppet.process)
    }

    fn stopped_copy(&self, greeting: Option<Signal>) -> io::Result<Pid> {
        let process = self.fork_still()?;
        let copy = self.renewed(process)?;
        if let Some(signal) = greeting {
            rustix::process::kill_process(process, signal)?;
        }
        copy.rewind()?;
        Ok(process)
    }

    fn renewed(&self, process: Pid) -> io::Result<Puppet> {
        let copy = self.puppet.adopt_copy(process)?;
        self.renewals.apply(&copy).map(|()| copy)
    }

    /// Makes a copy that stands still, as a child of the caller, who must end it.
    pub fn fork_still(&self) -> io::Result<Pid> {
        // The C library's note of its thread's id stays as it is: it may hold a lock under that id.
        let flags =
            libc::CLONE_PARENT | libc::CLONE_PTRACE | libc::CLONE_CHILD_CLEARTID | libc::SIGCHLD;
        let id = self.puppet.call(
            libc::SYS_clone,
            &[flags as u64, 0, 0, self.thread_id_address],
        )?;
        Pid::from_raw(id as i32).ok_or_else(|| io::ErrorKind::InvalidData.into())
    }
}
