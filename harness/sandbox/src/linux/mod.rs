//! Containment on Linux: namespaces, Landlock, seccomp and cgroups, each where the kernel gives it.

mod cgroup;
mod changes;
mod landlock;
mod namespaces;
mod privileges;
mod processes;
mod seccomp;
mod view;

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::PathBuf;
use std::sync::Arc;

use rustix::process::{Pid, Resource, Rlimit, Signal};
use seccompiler::BpfProgram;

use self::cgroup::Ceiling;
pub use self::cgroup::claim_cgroup;
pub use self::changes::Changes;
use self::processes::OwnChildren;
pub use self::processes::children_of;
use self::view::View;
use crate::protocol::Setup;
use crate::supervisor::{Folders, Usage};
use crate::{Limits, Mechanisms};

pub const CAN_START_WARM: bool = true;
pub const MAXRSS_UNIT: u64 = 1024;

/// Still this program if an upgrade replaces its file during a run.
pub fn own_executable() -> io::Result<PathBuf> {
    Ok("/proc/self/exe".into())
}

pub fn close_inherited_descriptors() {
    let names = std::fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    let open: Vec<i32> = names.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    for descriptor in open.into_iter().filter(|&descriptor| descriptor > 2) {
        // SAFETY: called first thing in the supervisor, when nothing owns a descriptor above 2.
        unsafe { libc::close(descriptor) };
    }
}

pub fn anonymous_file() -> io::Result<File> {
    Ok(rustix::fs::memfd_create("stdin", rustix::fs::MemfdFlags::CLOEXEC)?.into())
}

pub struct Containment {
    pub mechanisms: Mechanisms,
    guard: Arc<ChildRules>,
    children: OwnChildren,
    /// Whether `RLIMIT_NPROC` counts this cell's processes alone.
    counts_own_processes: bool,
}

/// What a job takes on and the supervisor does not.
struct ChildRules {
    ruleset: Option<OwnedFd>,
    filter: Option<BpfProgram>,
    ceiling: Option<Ceiling>,
}

/// Applied between fork and exec.
pub struct ChildGuard {
    rules: Arc<ChildRules>,
    processes: Option<u64>,
}

impl Containment {
    /// Contains the calling process. With namespaces, it returns in a fork that is their process 1.
    pub fn establish(setup: &Setup) -> io::Result<(Self, Folders)> {
        let wanted = setup.wanted;
        let view = View::plan(&setup.access);
        let ceiling = if wanted.cgroup { Ceiling::create().ok() } else { None };
        let folders = match wanted.namespaces {
            true => namespaces::enter(&view, setup.space)?,
            false => Folders::temporary()?,
        };
        rustix::process::set_child_subreaper(Some(rustix::process::getpid()))?;
        let children = OwnChildren::open()?;

        let abi = landlock::abi().min(wanted.landlock);
        let readable = if wanted.namespaces { vec!["/".into()] } else { view.carved() };
        let ruleset = if abi > 0 { Some(landlock::ruleset(abi, &readable, &folders)?) } else { None };
        if wanted != Mechanisms::default() {
            // Root owns too much to be a safe user where there are no namespaces to hide it.
            let is_within_reach = || {
                view.is_open_to_all_users()
                    && view.can_be_reached_by_all_users(&folders.lib)
                    && folders.can_be_removed_by_any_user()
            };
            if !wanted.namespaces && privileges::can_become_nobody() && is_within_reach() {
                privileges::become_nobody(&folders)?;
            }
            privileges::drop_all()?;
        }
        let seccomp = wanted.seccomp && seccomp::cell_filter().and_then(|filter| seccomp::apply(&filter)).is_ok();
        let filter = if seccomp && !wanted.namespaces { Some(seccomp::shared_files_filter()?) } else { None };

        let containment = Self {
            mechanisms: Mechanisms { namespaces: wanted.namespaces, landlock: abi, seccomp, cgroup: ceiling.is_some() },
            guard: Arc::new(ChildRules { ruleset, filter, ceiling }),
            children,
            counts_own_processes: wanted.namespaces && namespaces::counts_processes_apart(),
        };
        Ok((containment, folders))
    }

    pub fn child_guard(&self, limits: &Limits) -> ChildGuard {
        // Room for the supervisor and its interpreters, and for the monitor to see the limit passed.
        let processes = limits.processes + 8;
        if let Some(ceiling) = &self.guard.ceiling {
            ceiling.raise_to(limits.memory * 2 + limits.disk + (256 << 20), processes);
        }
        ChildGuard { rules: Arc::clone(&self.guard), processes: self.counts_own_processes.then_some(processes) }
    }

    pub fn children(&self) -> Vec<Pid> {
        self.children.list()
    }

    /// One round of killing. Without namespaces, orphans of this round are children in the next.
    pub fn kill_everything(&self) {
        if self.mechanisms.namespaces && rustix::process::getpid().is_init() {
            // SAFETY: no memory is involved, and from process 1 of a namespace -1 means just that namespace.
            unsafe { libc::kill(-1, libc::SIGKILL) };
            return;
        }
        for child in self.children() {
            // Every job starts its own session, so a child's group holds only our descendants.
            let group = rustix::process::getpgid(Some(child)).ok();
            if let Some(group) = group.filter(|&group| group != rustix::process::getpgrp()) {
                let _ = rustix::process::kill_process_group(group, Signal::KILL);
            }
            let _ = rustix::process::kill_process(child, Signal::KILL);
        }
    }

    pub fn measure(&self, roots: Vec<Pid>, memory_limit: u64) -> Usage {
        processes::measure(roots, memory_limit)
    }
}

impl ChildGuard {
    pub fn apply(&self) -> io::Result<()> {
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        if let Some(ceiling) = &self.rules.ceiling {
            ceiling.join()?;
        }
        if let Some(count) = self.processes {
            let count = Some(count.min(rustix::process::getrlimit(Resource::Nproc).maximum.unwrap_or(u64::MAX)));
            rustix::process::setrlimit(Resource::Nproc, Rlimit { current: count, maximum: count })?;
        }
        if let Some(ruleset) = &self.rules.ruleset {
            // SAFETY: takes a descriptor that we hold open, and no pointer.
            checked(unsafe { libc::syscall(libc::SYS_landlock_restrict_self, ruleset.as_raw_fd(), 0) })?;
        }
        self.rules.filter.as_ref().map_or(Ok(()), seccomp::apply)
    }
}

fn checked(result: libc::c_long) -> io::Result<libc::c_long> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}
