//! Classifies system calls: which of them name a path, and which only work on open files and
//! memory.

use std::fs;
use std::path::PathBuf;

use libc::c_long;
use rustix::process::Pid;

use super::processes::file_of;
use super::ptrace;
use crate::Intent;

/// A path that a call names.
pub struct PathArgument {
    /// The descriptor of the folder that a relative path starts from, or `AT_FDCWD`.
    pub folder: i32,
    /// The address of the string in the caller's memory.
    pub address: u64,
    pub intent: Intent,
}

impl PathArgument {
    /// Reads the path and makes it absolute. An empty path stands for an open file, and gives
    /// `None`.
    pub fn absolute(&self, thread: Pid) -> Option<PathBuf> {
        let path =
            ptrace::read_path(thread, self.address).filter(|path| !path.as_os_str().is_empty())?;
        let start = match self.folder {
            _ if path.is_absolute() => return Some(path),
            libc::AT_FDCWD => file_of(thread, "cwd"),
            descriptor => file_of(thread, &format!("fd/{descriptor}")),
        };
        Some(fs::read_link(start).ok()?.join(path))
    }
}

/// Returns the paths among a call's arguments.
pub fn paths_of(number: c_long, arguments: [u64; 6]) -> Vec<PathArgument> {
    let plain = |index: usize, intent| PathArgument {
        folder: libc::AT_FDCWD,
        address: arguments[index],
        intent,
    };
    let at = |index: usize, intent| PathArgument {
        folder: arguments[index] as i32,
        ..plain(index + 1, intent)
    };
    let opening = |flags: u64| match flags as i32 {
        flags if flags & (libc::O_ACCMODE | libc::O_CREAT) != 0 => Intent::Write,
        flags if flags & libc::O_PATH != 0 => Intent::Look,
        _ => Intent::Read,
    };
    match number {
        libc::SYS_openat => vec![at(0, opening(arguments[2]))],
        libc::SYS_openat2 => vec![at(0, Intent::Read)],
        libc::SYS_execve => vec![plain(0, Intent::Run)],
        libc::SYS_execveat => vec![at(0, Intent::Run)],
        libc::SYS_chdir => vec![plain(0, Intent::Look)],
        libc::SYS_newfstatat
        | libc::SYS_statx
        | libc::SYS_readlinkat
        | libc::SYS_faccessat
        | libc::SYS_faccessat2 => {
            vec![at(0, Intent::Look)]
        }
        libc::SYS_mkdirat | libc::SYS_mknodat | libc::SYS_unlinkat => vec![at(0, Intent::Write)],
        libc::SYS_symlinkat => vec![at(1, Intent::Write)],
        libc::SYS_renameat2 | libc::SYS_linkat => vec![at(0, Intent::Read), at(2, Intent::Write)],
        #[cfg(target_arch = "x86_64")]
        libc::SYS_open => vec![plain(0, opening(arguments[1]))],
        #[cfg(target_arch = "x86_64")]
        libc::SYS_stat | libc::SYS_lstat | libc::SYS_access | libc::SYS_readlink => {
            vec![plain(0, Intent::Look)]
        }
        #[cfg(target_arch = "x86_64")]
        libc::SYS_creat | libc::SYS_mkdir | libc::SYS_rmdir | libc::SYS_unlink => {
            vec![plain(0, Intent::Write)]
        }
        #[cfg(target_arch = "x86_64")]
        libc::SYS_rename | libc::SYS_link => vec![plain(0, Intent::Read), plain(1, Intent::Write)],
        #[cfg(target_arch = "x86_64")]
        libc::SYS_renameat => vec![at(0, Intent::Read), at(2, Intent::Write)],
        _ => Vec::new(),
    }
}

/// Returns true if a call without a path only acts on open files, memory or the caller's own
/// settings. Such a call does the same in a fork as in any other process.
pub fn is_on_files_or_memory(number: c_long) -> bool {
    const ON_FILES: &[c_long] = &[
        libc::SYS_read,
        libc::SYS_readv,
        libc::SYS_pread64,
        libc::SYS_write,
        libc::SYS_writev,
        libc::SYS_lseek,
        libc::SYS_close,
        libc::SYS_dup,
        libc::SYS_fcntl,
        libc::SYS_ioctl,
        libc::SYS_fstat,
        libc::SYS_ftruncate,
        libc::SYS_getcwd,
        libc::SYS_getdents64,
    ];
    const ON_ITSELF: &[c_long] = &[
        libc::SYS_brk,
        libc::SYS_mmap,
        libc::SYS_munmap,
        libc::SYS_mremap,
        libc::SYS_mprotect,
        libc::SYS_madvise,
        libc::SYS_futex,
        libc::SYS_rt_sigaction,
        libc::SYS_rt_sigprocmask,
        libc::SYS_rt_sigreturn,
        libc::SYS_sigaltstack,
        libc::SYS_getrandom,
        libc::SYS_sysinfo,
        libc::SYS_exit_group,
    ];
    ON_FILES.contains(&number) || ON_ITSELF.contains(&number)
}

/// Returns true if the call only asks whether a path may be written or run. "No" is an ordinary
/// answer to that, and not a refusal.
pub fn asks_for_rights(number: c_long, arguments: [u64; 6]) -> bool {
    let mode = match number {
        libc::SYS_faccessat | libc::SYS_faccessat2 => arguments[2],
        #[cfg(target_arch = "x86_64")]
        libc::SYS_access => arguments[1],
        _ => 0,
    };
    mode as i32 & (libc::W_OK | libc::X_OK) != 0
}
