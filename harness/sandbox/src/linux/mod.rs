//! The sandbox on Linux. It uses namespaces, Landlock, seccomp and cgroups, each if the kernel has
//! it.

mod calls;
mod cgroup;
mod changes;
mod containment;
#[cfg_attr(not(target_arch = "x86_64"), path = "../no_forking.rs")]
mod forking;
mod i386;
mod ipc;
mod landlock;
mod leftovers;
mod measure;
mod missed_commands;
mod namespaces;
mod policy;
mod privileges;
mod processes;
mod ptrace;
mod refusals;
mod root;
mod seccomp;
mod syscall;
mod tracer;
mod view;

use std::fs::File;
use std::io;
use std::path::PathBuf;

pub use self::cgroup::claim_cgroup;
pub use self::changes::Changes;
pub use self::containment::Containment;
pub use self::forking::{
    CAN_FORK, CopyProgress, ForkServer, RestorableCopy, ServerStartUp, StartUpContext,
    StartUpProgress, StopWatcher,
};
pub use self::leftovers::{FolderSettings, StreamSettings, open_sockets, release_locks};
pub use self::processes::{cpu_of, open_descriptors, peak_memory_of};
pub use self::ptrace::release as release_tracee;
pub use self::tracer::Tracer;

pub const CAN_LIST_CHILDREN: bool = true;
pub const MAXRSS_UNIT: u64 = 1024;

/// Returns a path that leads to this program even if an upgrade replaces its file during a run.
pub fn own_executable() -> io::Result<PathBuf> {
    Ok("/proc/self/exe".into())
}

pub fn close_inherited_descriptors() {
    let names = std::fs::read_dir("/proc/self/fd")
        .into_iter()
        .flatten()
        .flatten();
    let open: Vec<i32> = names
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .collect();
    for descriptor in open.into_iter().filter(|&descriptor| descriptor > 2) {
        // SAFETY: called first thing in the supervisor, when nothing owns a descriptor above 2.
        unsafe { libc::close(descriptor) };
    }
}

pub fn anonymous_file() -> io::Result<File> {
    Ok(rustix::fs::memfd_create("stdin", rustix::fs::MemfdFlags::CLOEXEC)?.into())
}
