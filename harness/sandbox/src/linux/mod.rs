//! Containment on Linux: namespaces, Landlock, seccomp and cgroups, each where the kernel gives it.

mod cgroup;
mod changes;
mod containment;
mod ipc;
mod landlock;
mod measure;
mod namespaces;
mod privileges;
mod processes;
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
pub use self::tracer::{Tracer, release_tracee};

pub const CAN_START_WARM: bool = true;
pub const MAXRSS_UNIT: u64 = 1024;

/// Still this program if an upgrade replaces its file during a run.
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
