//! Puts a copy back to where it began, so that it does job after job.
//!
//! That spares each job a fork, an exit, and a fault for every page that it writes. It is sound
//! because the copy may make only the [`calls`] whose every effect on it is undone: the [`script`]
//! resets what the kernel keeps, and [`pages`] its memory. Its registers are set last.

mod calls;
mod layout;
mod pages;
mod script;

use std::io;

use rustix::process::{Pid, Signal};

use self::calls::{Gate, Ruling};
use self::layout::Layout;
use self::pages::Pages;
use self::script::Script;
use super::super::ptrace::{self, CallStop};
use super::super::tracer::Tracer;
use super::puppet::{self, Call, Puppet};
use super::tracee::{self, VectorRegisters};

/// Each stop costs the job time that a cold start would not. This many cost more than a fork.
const MOST_STOPS: u32 = 400;

/// A traced copy of a template, which stands still between its jobs.
pub struct Rewindable {
    puppet: Puppet,
    vector_registers: VectorRegisters,
    gate: Gate,
    script: Script,
    pages: Pages,
    /// Of the running job.
    stops: u32,
}

/// What a stop of a [`Rewindable`] has come to.
pub enum Course {
    /// It runs on.
    Going,
    /// It is held just before it would exit with this code.
    Exiting(u8),
    /// It is held before what could not be undone, has got a signal, or stops too often. It is of
    /// no further use.
    Strayed,
}

impl Rewindable {
    /// `copy` has just been made of `template`, and holds no file but its standard streams.
    pub(super) fn of(copy: Puppet, template: Pid) -> io::Result<Self> {
        let process = copy.process;
        let vector_registers = VectorRegisters::of(process)?;
        let room = Script::make_room(&copy)?;
        let layout = Layout::of(&copy)?;
        let script = Script::write(&copy, room, &layout)?;
        let pages = Pages::of(process, template, &layout, room)?;
        let gate = Gate::close(&copy, layout)?;
        let mut rewindable = Self {
            puppet: copy,
            vector_registers,
            gate,
            script,
            pages,
            stops: 0,
        };
        rewindable.rewind().map(|()| rewindable)
    }

    /// The same for all its jobs.
    pub fn process(&self) -> Pid {
        self.puppet.process
    }

    /// Lets it go on from the first look, once it has handled `greeting`.
    pub fn start(&self, greeting: Signal) -> io::Result<()> {
        match tracee::has_pending_signal(self.process())? {
            true => Err(io::Error::other("the copy was sent a signal")),
            false => tracee::run_on(self.process(), Some(greeting)),
        }
    }

    /// Takes in a stop with `status`, and tells `tracer` of the paths that the job uses.
    pub fn step(&mut self, status: i32, tracer: &mut Tracer) -> Course {
        self.try_step(status, tracer).unwrap_or(Course::Strayed)
    }

    fn try_step(&mut self, status: i32, tracer: &mut Tracer) -> io::Result<Course> {
        let process = self.process();
        let is_filters_stop = status >> 16 == libc::PTRACE_EVENT_SECCOMP;
        let (stop, call) = match ptrace::call_stop(process)? {
            Some(stop @ CallStop::Entry { number, arguments }) if is_filters_stop => {
                (stop, Call { number, arguments })
            }
            Some(stop @ CallStop::Exit { .. }) => {
                tracer.note_call(process, stop);
                return tracee::run_on(process, None).map(|()| Course::Going);
            }
            _ => return Ok(Course::Strayed),
        };
        self.stops += 1;
        if self.stops > MOST_STOPS {
            return Ok(Course::Strayed);
        }
        match self.gate.rule_on(call) {
            Ruling::Allow => {}
            Ruling::AllowAndTrace => {
                tracer.note_call(process, stop);
                // This stops the copy once more, when the call returns.
                ptrace::resume(process, 0);
                return Ok(Course::Going);
            }
            Ruling::AllowLossOf(addresses) => self.pages.note_changed(addresses),
            Ruling::Feign => puppet::feign_call(process)?,
            Ruling::Exit(code) => return Ok(Course::Exiting(code)),
            Ruling::Refuse => return Ok(Course::Strayed),
        }
        tracee::run_on(process, None).map(|()| Course::Going)
    }

    /// Undoes all of the job that is [exiting](Course::Exiting).
    pub fn rewind(&mut self) -> io::Result<()> {
        self.stops = 0;
        self.script.run(&self.puppet)?;
        self.pages.restore()?;
        self.vector_registers.restore(self.process())?;
        self.puppet.rewind()
    }
}
