//! Measures the CPU time and memory of a job's processes through `/proc`.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::os::unix::fs::MetadataExt;

use rustix::process::Pid;

use super::processes::{ProcessTree, Stat, file_of, is_thread};
use crate::usage::{ProcessTime, Usage};

struct Process {
    id: Pid,
    stat: Stat,
}

/// Measures `roots` and their descendants. `detached` is the shared memory that they have created
/// but may not have mapped. The memory is exact only if it is above `known_peak`.
pub fn measure(
    process_tree: &ProcessTree,
    roots: Vec<Pid>,
    detached: u64,
    known_peak: u64,
) -> Usage {
    let processes = descendants(process_tree, roots);
    let mut usage = Usage::default();
    for Process { id, stat } in &processes {
        usage.cpu += stat.own_cpu() + stat.children_cpu();
        usage.tasks += stat.threads();
        usage.is_runnable = usage.is_runnable
            || stat.is_runnable()
            || (stat.threads() > 1 && Stat::of_threads(*id).any(|thread| thread.is_runnable()));
        usage.processes.push(ProcessTime {
            id: id.as_raw_pid(),
            cpu: stat.own_cpu(),
        });
    }
    let detached = detached + memory_files(&processes);
    usage.memory = detached + processes.iter().map(resident_bytes).sum::<u64>();
    // Counting shared pages only once is slow, so it is done only when it could change the peak. It
    // is done twice, because a process that exits during a count passes its share to the others.
    for _ in 0..2 {
        if usage.memory > known_peak && (processes.len() > 1 || detached > 0) {
            usage.memory = usage.memory.min(memory_counted_once(&processes, detached));
        }
    }
    usage
}

/// Returns the given processes and their descendants, with parents before their children.
fn descendants(process_tree: &ProcessTree, mut pending: Vec<Pid>) -> Vec<Process> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    while let Some(id) = pending.pop() {
        let Some(stat) = Stat::of(id).filter(|_| seen.insert(id)) else {
            continue;
        };
        if !is_thread(id) {
            found.push(Process { id, stat });
            pending.extend(process_tree.children_of(id));
        }
    }
    found
}

fn resident_bytes(process: &Process) -> u64 {
    match process.stat.resident_bytes() {
        // Once the main thread has ended, only the others show the process's memory.
        0 => Stat::of_threads(process.id)
            .map(|thread| thread.resident_bytes())
            .max()
            .unwrap_or(0),
        bytes => bytes,
    }
}

/// Returns the bytes in the files that `memfd_create` made, which lie in no folder.
fn memory_files(processes: &[Process]) -> u64 {
    let mut by_inode = BTreeMap::new();
    for process in processes {
        for descriptor in fs::read_dir(file_of(process.id, "fd"))
            .into_iter()
            .flatten()
            .flatten()
        {
            let target = fs::read_link(descriptor.path()).unwrap_or_default();
            let name = target.as_os_str().as_encoded_bytes();
            // Standard input is such a file, but the supervisor made it.
            if name.starts_with(b"/memfd:") && descriptor.file_name() != "0" {
                by_inode.extend(
                    fs::metadata(descriptor.path()).map(|file| (file.ino(), file.blocks() * 512)),
                );
            }
        }
    }
    by_inode.values().sum()
}

fn memory_counted_once(processes: &[Process], detached: u64) -> u64 {
    let (mut total, mut mapped_shared) = (0, 0);
    for process in processes {
        let parent = processes
            .iter()
            .find(|other| Some(other.id) == process.stat.parent());
        if parent.is_some_and(|parent| shares_address_space(parent, process)) {
            continue;
        }
        let share = Share::of(process.id).unwrap_or_else(|| {
            let now = Stat::of(process.id).map(|stat| Process {
                id: process.id,
                stat,
            });
            Share {
                all: now.as_ref().map_or(0, resident_bytes),
                of_shared_files: 0,
            }
        });
        total += share.all;
        mapped_shared += share.of_shared_files;
    }
    total + detached.saturating_sub(mapped_shared)
}

/// Returns true between `vfork` and `exec`, when both report all of the parent's pages as their
/// own.
fn shares_address_space(parent: &Process, child: &Process) -> bool {
    const KCMP_VM: i32 = 1;
    // SAFETY: this kind of comparison takes two numbers of processes, and no pointer.
    match unsafe {
        libc::syscall(
            libc::SYS_kcmp,
            parent.id.as_raw_pid(),
            child.id.as_raw_pid(),
            KCMP_VM,
            0,
            0,
        )
    } {
        0 => true,
        1.. => false,
        // Containers refuse `kcmp`, so the answer is guessed from the parent's state and the sizes.
        _ => {
            let is_waiting = Stat::of_threads(parent.id).any(|thread| thread.is_held_by_kernel());
            is_waiting
                && Stat::of(child.id)
                    .is_some_and(|now| now.address_space() == parent.stat.address_space())
        }
    }
}

/// A process's memory, in which each page is divided among all processes that map it.
struct Share {
    all: u64,
    of_shared_files: u64,
}

impl Share {
    fn of(process: Pid) -> Option<Self> {
        let text = fs::read_to_string(file_of(process, "smaps_rollup")).ok()?;
        let bytes = |title: &str| {
            let kibibytes = text
                .lines()
                .find_map(|line| line.strip_prefix(title))?
                .split_whitespace()
                .next()?;
            Some(kibibytes.parse::<u64>().ok()? * 1024)
        };
        Some(Self {
            all: bytes("Pss:")?,
            of_shared_files: bytes("Pss_Shmem:").unwrap_or(0),
        })
    }
}
