//! A hard ceiling on memory and processes above the monitor's limits, where a cgroup (v2) is
//! delegated to `grade` alone, as by `systemd-run --user --scope -p Delegate=yes grade ...`.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// The leaf that `grade` moves into: a cgroup that hands out controllers can hold no process.
const OWN_LEAF: &str = "grade";

fn own_cgroup() -> io::Result<PathBuf> {
    let membership = fs::read_to_string("/proc/self/cgroup")?;
    let path = membership
        .lines()
        .find_map(|line| line.strip_prefix("0::/"))
        .ok_or(io::ErrorKind::NotFound)?;
    Ok(Path::new("/sys/fs/cgroup").join(path))
}

/// Readies this process's cgroup to hold cells, if it is ours alone to manage.
pub fn claim_cgroup() -> bool {
    let claim = || -> io::Result<bool> {
        let top = own_cgroup()?;
        // systemd marks what it delegates; without the mark, even root leaves a cgroup alone.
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

/// One cell's cgroup. It goes with the delegated one, which its manager removes.
pub struct Ceiling {
    members: File,
    memory: Knob,
    processes: Knob,
}

struct Knob(File, AtomicU64);

impl Ceiling {
    pub fn create() -> io::Result<Self> {
        let leaf = own_cgroup()?;
        if !leaf.ends_with(OWN_LEAF) {
            return Err(io::ErrorKind::NotFound.into());
        }
        let folder = leaf.with_file_name(format!("cell-{}", std::process::id()));
        fs::create_dir_all(&folder)?;
        let _ = fs::write(folder.join("memory.swap.max"), "0");
        let open = |name| OpenOptions::new().write(true).open(folder.join(name));
        let knob = |name| open(name).map(|file| Knob(file, AtomicU64::new(0)));
        let ceiling = Self {
            members: open("cgroup.procs")?,
            memory: knob("memory.max")?,
            processes: knob("pids.max")?,
        };
        Ok(ceiling)
    }

    /// It never comes down: residents live under it from job to job.
    pub fn raise_to(&self, memory: u64, processes: u64) {
        for (Knob(file, current), value) in [(&self.memory, memory), (&self.processes, processes)] {
            if current.fetch_max(value, Ordering::Relaxed) < value {
                let _ = file.write_at(value.to_string().as_bytes(), 0);
            }
        }
    }

    pub fn join(&self) -> io::Result<()> {
        (&self.members).write_all(b"0")
    }
}
