//! Replaces `linux/forking/` on other systems and processors, where there is no fork server.

use std::fs::Metadata;
use std::io;
use std::path::PathBuf;
use std::time::Instant;

use rustix::process::{Pid, Signal};

use super::Tracer;
use crate::{Declined, Exemption};

pub const CAN_FORK: bool = false;

#[expect(dead_code)]
pub struct StartUpContext {
    pub work: PathBuf,
    pub test_files: Vec<Metadata>,
    pub cache_folder: Option<&'static str>,
    pub exemptions: Vec<Exemption>,
}

pub struct ServerStartUp;

#[expect(dead_code)]
pub enum StartUpProgress {
    Running,
    Ready(Box<ForkServer>),
    Unfit(Declined),
}

impl ServerStartUp {
    pub fn new(_: Pid, _: StartUpContext) -> Self {
        Self
    }

    pub fn step(&mut self, _: i32, _: &mut Tracer) -> StartUpProgress {
        StartUpProgress::Unfit(Declined::UnsupportedSystem)
    }
}

pub struct StopWatcher;

impl StopWatcher {
    pub fn new() -> Self {
        Self
    }

    pub fn wait_until(&self, _: Instant) {}
}

pub enum ForkServer {}

impl ForkServer {
    pub fn is_current(&self) -> bool {
        match *self {}
    }

    pub fn is_unharmed(&self) -> bool {
        match *self {}
    }

    pub fn fork_traced(&self, _: Option<Signal>, _: &mut Tracer) -> io::Result<Pid> {
        match *self {}
    }

    pub fn fork(&self, _: Option<Signal>) -> io::Result<Pid> {
        match *self {}
    }

    pub fn can_be_restored(&self) -> bool {
        match *self {}
    }

    pub fn fork_stopped(&self) -> io::Result<Pid> {
        match *self {}
    }

    pub fn take_snapshot(&self, _: Pid) -> io::Result<RestorableCopy> {
        match *self {}
    }
}

pub enum RestorableCopy {}

#[expect(dead_code)]
pub enum CopyProgress {
    Running,
    Exiting(u8),
    NotRestorable,
}

impl RestorableCopy {
    pub fn process(&self) -> Pid {
        match *self {}
    }

    pub fn start(&self, _: Signal) -> io::Result<()> {
        match *self {}
    }

    pub fn step(&mut self, _: i32, _: &mut Tracer) -> CopyProgress {
        match *self {}
    }

    pub fn restore(&mut self) -> io::Result<()> {
        match *self {}
    }
}
