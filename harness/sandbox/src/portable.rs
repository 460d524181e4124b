//! The sandbox on other Unix systems. It only enforces limits, on the process group of a job.

use std::fs::{File, Permissions};
use std::io;
use std::os::fd::BorrowedFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::process::Pid;

use crate::folders::Folders;
use crate::job::Role;
use crate::protocol::Setup;
use crate::usage::Usage;
use crate::{Limits, Mechanisms, Trace};

#[path = "no_forking.rs"]
mod forking;

pub use self::forking::{
    CAN_FORK, CopyProgress, ForkServer, RestorableCopy, ServerStartUp, StartUpContext,
    StartUpProgress, StopWatcher,
};

pub const CAN_LIST_CHILDREN: bool = false;
pub const MAXRSS_UNIT: u64 = if cfg!(target_vendor = "apple") {
    1
} else {
    1024
};

pub fn own_executable() -> io::Result<PathBuf> {
    std::env::current_exe()
}

pub fn claim_cgroup() -> bool {
    false
}

pub fn close_inherited_descriptors() {
    for descriptor in 3..4096 {
        // SAFETY: called first thing in the supervisor, when nothing owns a descriptor above 2.
        unsafe { libc::close(descriptor) };
    }
}

pub fn anonymous_file() -> io::Result<File> {
    tempfile::tempfile()
}

/// No stream is reused here, because there are no fast starts.
#[derive(PartialEq)]
pub struct StreamSettings;

impl StreamSettings {
    pub fn of(_: BorrowedFd<'_>) -> io::Result<Self> {
        Ok(Self)
    }
}

pub fn release_locks(_: BorrowedFd<'_>) {}

/// The mode of a folder.
#[derive(PartialEq)]
pub struct FolderSettings(Permissions);

impl FolderSettings {
    pub fn of(path: &Path) -> io::Result<Self> {
        Ok(Self(path.metadata()?.permissions()))
    }
}

pub fn open_sockets() -> Option<u64> {
    None
}

pub struct Containment {
    pub mechanisms: Mechanisms,
}

#[derive(Clone)]
pub struct ChildGuard;

impl Containment {
    pub fn establish(_: &Setup) -> io::Result<(Self, Folders)> {
        let mut folders = Folders::temporary()?;
        folders.seal()?;
        Ok((
            Self {
                mechanisms: Mechanisms::default(),
            },
            folders,
        ))
    }

    pub fn child_guard(&self, _: &Limits, _: Role) -> ChildGuard {
        ChildGuard
    }

    pub fn tracer(&self, _: &Folders) -> Option<Tracer> {
        None
    }

    pub fn exposes_persistent_processes(&self) -> bool {
        false
    }

    pub fn may_trace(&self) -> bool {
        false
    }

    pub fn can_hold_a_server(&self) -> bool {
        false
    }

    pub fn clear_after_job(&self) {}

    pub fn children(&self) -> Vec<Pid> {
        Vec::new()
    }

    pub fn kill_everything(&self) {}

    pub fn measure(&self, _: Vec<Pid>, _: u64) -> Usage {
        Usage::default()
    }
}

impl ChildGuard {
    pub fn apply(&self) -> io::Result<()> {
        crate::session::start_session()
    }
}

/// Nothing is traced on these systems, so this type has no values.
pub enum Tracer {}

impl Tracer {
    pub fn note_start(&mut self, _: PathBuf, _: i32) {}

    pub fn step(&mut self, _: Pid, _: i32) {}

    pub fn has_seen_more_than_files(&self) -> bool {
        match *self {}
    }

    pub fn finish(self) -> Trace {
        match self {}
    }
}

pub fn release_tracee(_: Pid, _: i32) {}

pub fn cpu_of(_: Pid) -> Duration {
    Duration::ZERO
}

pub fn peak_memory_of(_: Pid) -> u64 {
    0
}

pub fn open_descriptors(_: Pid) -> usize {
    0
}

/// This type never knows what has changed, so the scratch folder is rebuilt for each job.
#[derive(Default)]
pub struct Changes;

impl Changes {
    pub fn forget(&mut self) {}

    pub fn watch(&mut self, _: &Path) {}

    pub fn peek(&mut self) -> Option<Vec<PathBuf>> {
        None
    }

    pub fn take(&mut self) -> Option<Vec<PathBuf>> {
        None
    }
}
