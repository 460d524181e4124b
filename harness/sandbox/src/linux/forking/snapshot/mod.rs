//! Snapshot restore: one copy of a fork server runs many jobs, and is reset after each.
//!
//! This saves each job a fork, an exit, and a page fault for every page that it writes. It is
//! correct because the copy may make only the [`calls`] whose effects can all be undone. The
//! [`script`] resets the kernel's state of the process, [`pages`] restores its memory, and its
//! registers are set last.

mod calls;
mod layout;
mod pages;
mod script;

use std::io;

use rustix::process::{Pid, Signal};

use self::calls::{CallDecision, CallFilter};
use self::layout::Layout;
use self::pages::Pages;
use self::script::ResetScript;
use super::super::ptrace::{self, CallStop};
use super::super::tracer::Tracer;
use super::injection::{self, Call, StoppedProcess};
use super::tracee::{self, VectorRegisters};

/// Each stop costs the job time that a cold start would not. This many cost more than a fork.
const MOST_STOPS: u32 = 400;

/// A traced copy of a fork server, which is stopped between its jobs.
pub struct RestorableCopy {
    stopped: StoppedProcess,
    vector_registers: VectorRegisters,
    filter: CallFilter,
    script: ResetScript,
    pages: Pages,
    /// The number of times that the filter has stopped the current job.
    stops: u32,
}

/// The state of a [`RestorableCopy`] after one of its stops.
pub enum CopyProgress {
    /// The job is still running.
    Running,
    /// The copy is stopped just before it would exit with this code.
    Exiting(u8),
    /// The copy is about to do something that cannot be undone, has got a signal, or stops too
    /// often. It cannot be used any more.
    NotRestorable,
}

impl RestorableCopy {
    /// Takes the snapshot. `copy` has just been forked from `fork_server`, and has only its
    /// standard streams open.
    pub(super) fn of(copy: StoppedProcess, fork_server: Pid) -> io::Result<Self> {
        let process = copy.process;
        let vector_registers = VectorRegisters::of(process)?;
        let room = ResetScript::make_room(&copy)?;
        let layout = Layout::of(&copy)?;
        let script = ResetScript::write(&copy, room, &layout)?;
        let pages = Pages::of(process, fork_server, &layout, room)?;
        let filter = CallFilter::install(&copy, layout)?;
        let mut restorable = Self {
            stopped: copy,
            vector_registers,
            filter,
            script,
            pages,
            stops: 0,
        };
        restorable.restore().map(|()| restorable)
    }

    /// Returns the process id, which is the same for all jobs.
    pub fn process(&self) -> Pid {
        self.stopped.process
    }

    /// Starts a job. The copy handles `start_signal`, and then continues at the fork point.
    pub fn start(&self, start_signal: Signal) -> io::Result<()> {
        match tracee::has_pending_signal(self.process())? {
            true => Err(io::Error::other("the copy was sent a signal")),
            false => tracee::run_on(self.process(), Some(start_signal)),
        }
    }

    /// Handles a stop with the wait `status`, and tells `tracer` of the paths that the job uses.
    pub fn step(&mut self, status: i32, tracer: &mut Tracer) -> CopyProgress {
        self.try_step(status, tracer)
            .unwrap_or(CopyProgress::NotRestorable)
    }

    fn try_step(&mut self, status: i32, tracer: &mut Tracer) -> io::Result<CopyProgress> {
        let process = self.process();
        let is_filters_stop = status >> 16 == libc::PTRACE_EVENT_SECCOMP;
        let (stop, call) = match ptrace::call_stop(process)? {
            Some(stop @ CallStop::Entry { number, arguments }) if is_filters_stop => {
                (stop, Call { number, arguments })
            }
            Some(stop @ CallStop::Exit { .. }) => {
                tracer.note_call(process, stop);
                return tracee::run_on(process, None).map(|()| CopyProgress::Running);
            }
            _ => return Ok(CopyProgress::NotRestorable),
        };
        self.stops += 1;
        if self.stops > MOST_STOPS {
            return Ok(CopyProgress::NotRestorable);
        }
        match self.filter.decide(call) {
            CallDecision::Allow => {}
            CallDecision::AllowAndTrace => {
                tracer.note_call(process, stop);
                // This stops the copy once more, when the call returns.
                ptrace::resume(process, 0);
                return Ok(CopyProgress::Running);
            }
            CallDecision::AllowLossOf(addresses) => self.pages.note_changed(addresses),
            CallDecision::Skip => injection::skip_call(process)?,
            CallDecision::Exit(code) => return Ok(CopyProgress::Exiting(code)),
            CallDecision::Refuse => return Ok(CopyProgress::NotRestorable),
        }
        tracee::run_on(process, None).map(|()| CopyProgress::Running)
    }

    /// Restores the snapshot after a job that is [exiting](Course::Exiting).
    pub fn restore(&mut self) -> io::Result<()> {
        self.stops = 0;
        self.script.run(&self.stopped)?;
        self.pages.restore()?;
        self.vector_registers.restore(self.process())?;
        self.stopped.return_to_fork_point()
    }
}
