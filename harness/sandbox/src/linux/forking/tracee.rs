//! What forking asks of a traced process, beyond following its calls.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use libc::c_long;
use rustix::process::Pid;

use super::super::processes::file_of;
use super::super::ptrace;
use super::super::syscall::checked;
use crate::held::Held;

/// Has it stop at each call and `exec`, but not follow what it starts.
pub fn follow_alone(process: Pid) -> io::Result<()> {
    let options = libc::PTRACE_O_TRACEEXEC | libc::PTRACE_O_TRACESYSGOOD | libc::PTRACE_O_EXITKILL;
    let kind = libc::PTRACE_SETOPTIONS as c_long;
    ptrace::request(kind, process.as_raw_pid(), options.into())
}

/// Fails for a process that is not stopped under this tracer.
pub fn has_pending_signal(process: Pid) -> io::Result<bool> {
    let (request, id) = (libc::PTRACE_PEEKSIGINFO as c_long, process.as_raw_pid());
    let mut count = 0;
    for flags in [0, libc::PTRACE_PEEKSIGINFO_SHARED] {
        let question = libc::ptrace_peeksiginfo_args {
            off: 0,
            flags,
            nr: 1,
        };
        let mut signal = std::mem::MaybeUninit::<libc::siginfo_t>::uninit();
        let (question, signal) = (&raw const question, signal.as_mut_ptr());
        // SAFETY: the kernel reads the question, and writes at most the one signal that it asks for.
        count +=
            checked(unsafe { libc::syscall(libc::SYS_ptrace, request, id, question, signal) })?;
    }
    Ok(count > 0)
}

pub fn read_memory(process: Pid, address: u64, bytes: &mut [u8]) -> io::Result<()> {
    let local = span(bytes.as_mut_ptr() as u64, bytes.len());
    let remote = span(address, bytes.len());
    // SAFETY: `local` describes a live buffer; the remote address is never followed here.
    let moved = unsafe { libc::process_vm_readv(process.as_raw_pid(), &local, 1, &remote, 1, 0) };
    whole(moved, bytes)
}

pub fn write_memory(process: Pid, address: u64, bytes: &[u8]) -> io::Result<()> {
    let local = span(bytes.as_ptr() as u64, bytes.len());
    let remote = span(address, bytes.len());
    // SAFETY: `local` describes a live buffer, which is only read.
    let moved = unsafe { libc::process_vm_writev(process.as_raw_pid(), &local, 1, &remote, 1, 0) };
    whole(moved, bytes)
}

fn span(address: u64, length: usize) -> libc::iovec {
    libc::iovec {
        iov_base: address as *mut _,
        iov_len: length,
    }
}

fn whole(moved: isize, bytes: &[u8]) -> io::Result<()> {
    match checked(moved as c_long)? as usize == bytes.len() {
        true => Ok(()),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

/// The paths below `folder` that it is in, has open or has mapped.
pub fn held_within(process: Pid, folder: &Path) -> io::Result<Held> {
    let mut paths = BTreeSet::from([fs::read_link(file_of(process, "cwd"))?]);
    for descriptor in fs::read_dir(file_of(process, "fd"))? {
        paths.insert(fs::read_link(descriptor?.path())?);
    }
    let mappings = fs::read_to_string(file_of(process, "maps"))?;
    let mapped = mappings
        .lines()
        .filter_map(|line| Some(PathBuf::from(&line[line.find('/')?..])));
    paths.extend(mapped);
    Held::of(paths.into_iter().filter(|path| path.starts_with(folder)))
}
