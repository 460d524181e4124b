//! Applies the kernel's mechanisms, first to the supervisor and then to each job.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::PathBuf;
use std::sync::Arc;

use rustix::process::{Pid, Resource, Rlimit, Signal};
use seccompiler::BpfProgram;

use super::cgroup::Cgroup;
use super::landlock::{self, Network};
use super::policy::{self, Confined};
use super::processes::ProcessTree;
use super::syscall::checked;
use super::tracer::{self, Tracer};
use super::view::View;
use super::{ipc, measure, namespaces, privileges, ptrace, seccomp};
use crate::access::ACCOUNT_FILES;
use crate::folders::Folders;
use crate::job::Role;
use crate::protocol::Setup;
use crate::usage::Usage;
use crate::{Limits, Mechanisms};

/// The sandbox of the calling process and of all that it starts.
pub struct Containment {
    pub mechanisms: Mechanisms,
    confined: Confined,
    rules: Arc<ChildRules>,
    process_tree: ProcessTree,
    /// This is true if `RLIMIT_NPROC` counts only this sandbox's processes, and not all of the
    /// user's.
    counts_own_processes: bool,
}

/// The restrictions that apply to jobs but not to the supervisor.
struct ChildRules {
    ruleset: Option<OwnedFd>,
    /// A server's rules leave out `/proc`, where a job could read what earlier jobs left in its
    /// memory.
    servers_ruleset: Option<OwnedFd>,
    filter: Option<BpfProgram>,
    fork_servers_filter: Option<BpfProgram>,
    cgroup: Option<Cgroup>,
    /// The process group that jobs start in.
    group: Pid,
}

/// The restrictions for one new process. They are applied between `fork` and `exec`.
pub struct ChildGuard {
    rules: Arc<ChildRules>,
    processes: Option<u64>,
    role: Role,
}

impl Containment {
    /// Puts the calling process into a sandbox. With namespaces, this returns in a child that is
    /// their process 1.
    pub fn establish(setup: &Setup) -> io::Result<(Self, Folders)> {
        let wanted = setup.wanted;
        let view = View::plan(&setup.access);
        let home_links = setup
            .home
            .as_deref()
            .map(|home| view.home_links(home))
            .unwrap_or_default();
        let cgroup = if wanted.cgroup {
            Cgroup::create().ok()
        } else {
            None
        };
        let mut folders = match wanted.namespaces {
            true => namespaces::enter(&view, setup.space)?,
            false => Folders::temporary()?,
        };
        folders.home_links = home_links;
        let process_tree = ProcessTree::open();

        let abi = landlock::abi().min(wanted.landlock);
        let (readable, network) = match wanted.namespaces {
            true => (top_folders_but_proc()?, Network::Private),
            false => {
                let readable = [
                    view.without_secrets(),
                    ACCOUNT_FILES.map(PathBuf::from).into(),
                ]
                .concat();
                (readable, Network::Shared)
            }
        };
        let mut listable = match wanted.namespaces {
            true => Vec::new(),
            false => view.listable(&setup.access),
        };
        // Outside `grade` a program can list `..`. That folder holds only this sandbox's folders.
        listable.extend(folders.shared_disk.clone());
        let ruleset_with = |further: &[PathBuf]| {
            let readable = [&readable, further].concat();
            (abi > 0)
                .then(|| landlock::ruleset(abi, &readable, &listable, &folders, network))
                .transpose()
        };
        // Landlock itself closes the private parts of `/proc` for processes outside the job.
        let ruleset = ruleset_with(&[if wanted.namespaces { "/" } else { "/proc" }.into()])?;
        let servers_ruleset = ruleset_with(&[])?;
        if wanted != Mechanisms::default() {
            // Root owns too many files to be a safe user when there are no namespaces to hide them.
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
        // This comes after the change of owner above, which moves the folder's times.
        folders.seal()?;

        let confined = Confined {
            sockets: wanted.namespaces,
            system_v: wanted.namespaces && ipc::is_listed(),
            tracing: wanted.namespaces || abi > 0,
            orphans: process_tree.adopts_orphans(),
        };
        let filters = [
            seccomp::sandbox_filter(confined),
            seccomp::ignoring_filter(),
        ];
        let is_applied = |filter: io::Result<BpfProgram>| {
            filter.and_then(|filter| seccomp::apply(&filter)).is_ok()
        };
        let seccomp = wanted.seccomp && filters.into_iter().all(is_applied);
        let rules = ChildRules {
            ruleset,
            servers_ruleset,
            filter: (seccomp && !wanted.namespaces)
                .then(seccomp::shared_files_filter)
                .transpose()?,
            fork_servers_filter: seccomp.then(seccomp::no_tracing_filter).transpose()?,
            cgroup,
            group: create_process_group()?,
        };
        let cgroup = rules.cgroup.is_some();
        let containment = Self {
            mechanisms: Mechanisms {
                namespaces: wanted.namespaces,
                landlock: abi,
                seccomp,
                cgroup,
            },
            confined,
            rules: Arc::new(rules),
            process_tree,
            counts_own_processes: wanted.namespaces && namespaces::counts_processes_apart(),
        };
        Ok((containment, folders))
    }

    pub fn child_guard(&self, limits: &Limits, role: Role) -> ChildGuard {
        // The kernel's limit leaves room for the supervisor, its fork servers and their reused
        // copies. It also lets a job exceed its own limit, so that the monitor can see that and
        // report it.
        let processes = limits.processes + 13;
        if let Some(cgroup) = &self.rules.cgroup {
            cgroup.raise_to(limits.memory * 2 + limits.disk + (256 << 20), processes);
        }
        ChildGuard {
            rules: Arc::clone(&self.rules),
            processes: self.counts_own_processes.then_some(processes),
            role,
        }
    }

    pub fn may_trace(&self) -> bool {
        (!self.mechanisms.seccomp || self.confined.tracing) && tracer::is_supported()
    }

    /// Returns a tracer for one job, or `None` if the supervisor has no permission to use `ptrace`.
    pub fn tracer(&self, folders: &Folders) -> Option<Tracer> {
        let rules = || {
            let shared_files = self
                .rules
                .filter
                .iter()
                .flat_map(|_| policy::shared_files());
            let mut rules = [policy::forbidden(self.confined), policy::ignored()].concat();
            rules.extend(shared_files);
            rules
        };
        self.may_trace()
            .then(|| Tracer::new(folders, self.mechanisms.seccomp.then(rules)))
    }

    /// Returns true if a persistent server may be used. Only Landlock keeps a job out of the
    /// server's memory. Without namespaces either, tests are not protected from each other anyway.
    pub fn can_hold_a_server(&self) -> bool {
        self.mechanisms.landlock > 0 || !self.mechanisms.namespaces
    }

    /// Returns true if a job with a cold start could read or change a persistent process's memory.
    pub fn exposes_persistent_processes(&self) -> bool {
        self.mechanisms.namespaces && self.mechanisms.landlock == 0
    }

    pub fn children(&self) -> Vec<Pid> {
        let mut children = self.process_tree.own_children();
        children.retain(|&child| child != self.rules.group);
        children
    }

    /// Kills all children once. Without namespaces, their orphans become children for the next
    /// call.
    pub fn kill_everything(&self) {
        if self.mechanisms.namespaces && rustix::process::getpid().is_init() {
            // SAFETY: no memory is involved, and from process 1 of a namespace -1 means just that
            // namespace.
            unsafe { libc::kill(-1, libc::SIGKILL) };
            return;
        }
        for child in self.children() {
            // The supervisor leads a session of its own, so a child's group holds only our
            // descendants.
            let group = rustix::process::getpgid(Some(child)).ok();
            if let Some(group) = group.filter(|&group| group != rustix::process::getpgrp()) {
                let _ = rustix::process::kill_process_group(group, Signal::KILL);
            }
            let _ = rustix::process::kill_process(child, Signal::KILL);
        }
    }

    /// Removes the System V objects that a job has left.
    pub fn clear_after_job(&self) {
        if self.confined.system_v {
            ipc::remove_all();
        }
    }

    /// Measures `roots` and their descendants. The memory is exact only if it is above
    /// `known_peak`.
    pub fn measure(&self, roots: Vec<Pid>, known_peak: u64) -> Usage {
        let detached = if self.confined.system_v {
            ipc::memory()
        } else {
            0
        };
        measure::measure(&self.process_tree, roots, detached, known_peak)
    }
}

fn top_folders_but_proc() -> io::Result<Vec<PathBuf>> {
    let mut folders = Vec::new();
    for entry in std::fs::read_dir("/")? {
        folders.push(entry?.path());
    }
    folders.retain(|folder| !folder.ends_with("proc"));
    Ok(folders)
}

/// Makes a process group for jobs to start in. A job must not lead its group, because a leader
/// cannot call `setsid`, which works outside `grade`. The founder exits at once without a signal,
/// so that no ordinary `wait` reaps it and the group stays.
fn create_process_group() -> io::Result<Pid> {
    // SAFETY: without flags this is a fork, and the supervisor has one thread.
    let founder = checked(unsafe { libc::syscall(libc::SYS_clone, 0, 0, 0, 0, 0) })?;
    let Some(founder) = Pid::from_raw(founder as i32) else {
        let _ = rustix::process::setpgid(None, None);
        // SAFETY: ends the fork without running the destructors of what the parent owns.
        unsafe { libc::_exit(0) };
    };
    // Parent and child both make this call, because either of them may run first.
    rustix::process::setpgid(Some(founder), Some(founder))?;
    Ok(founder)
}

impl ChildGuard {
    pub fn apply(&self) -> io::Result<()> {
        rustix::process::setpgid(None, Some(self.rules.group))?;
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        if let Some(cgroup) = &self.rules.cgroup {
            cgroup.join()?;
        }
        if let Some(count) = self.processes {
            let count = Some(
                count.min(
                    rustix::process::getrlimit(Resource::Nproc)
                        .maximum
                        .unwrap_or(u64::MAX),
                ),
            );
            rustix::process::setrlimit(
                Resource::Nproc,
                Rlimit {
                    current: count,
                    maximum: count,
                },
            )?;
        }
        let ruleset = match self.role {
            Role::Server => &self.rules.servers_ruleset,
            _ => &self.rules.ruleset,
        };
        if let Some(ruleset) = ruleset {
            // SAFETY: takes a descriptor that we hold open, and no pointer.
            checked(unsafe {
                libc::syscall(libc::SYS_landlock_restrict_self, ruleset.as_raw_fd(), 0)
            })?;
        }
        self.rules.filter.as_ref().map_or(Ok(()), seccomp::apply)?;
        if matches!(self.role, Role::Traced | Role::ForkServer) {
            ptrace::submit()?;
        }
        let filter = self.rules.fork_servers_filter.as_ref();
        filter
            .filter(|_| self.role == Role::ForkServer)
            .map_or(Ok(()), seccomp::apply)
    }
}
