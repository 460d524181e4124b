//! Stands in for `linux/forking/` on other systems and processors, where nothing is forked.

use std::fs::Metadata;
use std::io;
use std::path::PathBuf;
use std::time::Instant;

use rustix::process::{Pid, Signal};

use super::Tracer;
use crate::{Declined, Exemption};

pub const CAN_FORK: bool = false;

#[expect(dead_code)]
pub struct Surroundings {
    pub work: PathBuf,
    pub test_files: Vec<Metadata>,
    pub cache_folder: Option<&'static str>,
    pub exemptions: Vec<Exemption>,
}

pub struct Approach;

#[expect(dead_code)]
pub enum Progress {
    Going,
    Arrived(Box<Template>),
    Unfit(Declined),
}

impl Approach {
    pub fn new(_: Pid, _: Surroundings) -> Self {
        Self
    }

    pub fn step(&mut self, _: i32, _: &mut Tracer) -> Progress {
        Progress::Unfit(Declined::UnsupportedSystem)
    }
}

pub struct StopWatcher;

impl StopWatcher {
    pub fn new() -> Self {
        Self
    }

    pub fn wait_until(&self, _: Instant) {}
}

pub enum Template {}

impl Template {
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

    pub fn can_be_rewound(&self) -> bool {
        match *self {}
    }

    pub fn fork_still(&self) -> io::Result<Pid> {
        match *self {}
    }

    pub fn make_rewindable(&self, _: Pid) -> io::Result<Rewindable> {
        match *self {}
    }
}

pub enum Rewindable {}

#[expect(dead_code)]
pub enum Course {
    Going,
    Exiting(u8),
    Strayed,
}

impl Rewindable {
    pub fn process(&self) -> Pid {
        match *self {}
    }

    pub fn start(&self, _: Signal) -> io::Result<()> {
        match *self {}
    }

    pub fn step(&mut self, _: i32, _: &mut Tracer) -> Course {
        match *self {}
    }

    pub fn rewind(&mut self) -> io::Result<()> {
        match *self {}
    }
}
