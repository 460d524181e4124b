//! Sets hard limits on memory and processes with a cgroup (v2), a little above the monitor's
//! limits.
//!
//! This needs a cgroup that is delegated to `grade` alone, for example by `systemd-run --user
//! --scope -p Delegate=yes grade ...`.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// `grade` moves itself into this child cgroup, because a cgroup that passes controllers on to its
/// children may hold no process.
const OWN_LEAF: &str = "grade";

fn own_cgroup() -> io::Result<PathBuf> {
    let membership = fs::read_to_string("/proc/self/cgroup")?;
    let path = membership
        .lines()
        .find_map(|line| line.strip_prefix("0::/"))
        .ok_or(io::ErrorKind::NotFound)?;
    Ok(Path::new("/sys/fs/cgroup").join(path))
}

/// Prepares this process's cgroup to hold sandboxes. Returns false unless it is delegated to us
/// alone.
pub fn claim_cgroup() -> bool {
    let claim = || -> io::Result<bool> {
        let top = own_cgroup()?;
        // systemd marks the cgroups that it delegates. Without the mark, even root leaves a cgroup
        // alone.
        let has_mark = |name| rustix::fs::getxattr(&top, name, &mut [0; 8]).is_ok();
        let is_alone =
            fs::read_to_string(top.join("cgroup.procs"))?.trim() == std::process::id().to_string();
        if !is_alone || !(has_mark("user.delegate") || has_mark("trusted.delegate")) {
            return Ok(false);
        }
        fs::create_dir(top.join(OWN_LEAF))?;
        fs::write(top.join(OWN_LEAF).join("cgroup.procs"), "0")?;
        fs::write(top.join("cgroup.subtree_control"), "+memory +pids")?;
        Ok(true)
    };
    claim().unwrap_or(false)
}

/// The cgroup of one sandbox. systemd removes it together with the delegated cgroup.
pub struct Cgroup {
    members: File,
    memory: LimitFile,
    processes: LimitFile,
}

/// A cgroup file such as `memory.max`, with the value that was last written to it.
struct LimitFile(File, AtomicU64);

impl Cgroup {
    pub fn create() -> io::Result<Self> {
        let leaf = own_cgroup()?;
        if !leaf.ends_with(OWN_LEAF) {
            return Err(io::ErrorKind::NotFound.into());
        }
        let folder = leaf.with_file_name(format!("sandbox-{}", std::process::id()));
        fs::create_dir_all(&folder)?;
        let _ = fs::write(folder.join("memory.swap.max"), "0");
        let open = |name| OpenOptions::new().write(true).open(folder.join(name));
        let limit_file = |name| open(name).map(|file| LimitFile(file, AtomicU64::new(0)));
        let cgroup = Self {
            members: open("cgroup.procs")?,
            memory: limit_file("memory.max")?,
            processes: limit_file("pids.max")?,
        };
        Ok(cgroup)
    }

    /// Raises the limits. They are never lowered, because persistent processes live on between
    /// jobs.
    pub fn raise_to(&self, memory: u64, processes: u64) {
        for (LimitFile(file, current), value) in
            [(&self.memory, memory), (&self.processes, processes)]
        {
            if current.fetch_max(value, Ordering::Relaxed) < value {
                let _ = file.write_at(value.to_string().as_bytes(), 0);
            }
        }
    }

    /// Moves the calling process into the cgroup.
    pub fn join(&self) -> io::Result<()> {
        (&self.members).write_all(b"0")
    }
}
