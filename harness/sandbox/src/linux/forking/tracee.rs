//! Reads and writes the memory, registers and signals of a traced process.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use libc::c_long;
use rustix::process::{Pid, Signal};

use super::super::processes::file_of;
use super::super::ptrace;
use super::super::syscall::checked;
use crate::held::HeldFiles;

/// The set of registers that `xsave` stores.
const NT_X86_XSTATE: usize = 0x202;
const MOST_XSTATE_BYTES: usize = 1 << 15;

/// Makes the process stop at each system call, at `exec` and wherever a filter asks, without
/// following its children. Its traced copies inherit this.
pub fn follow_alone(process: Pid) -> io::Result<()> {
    let options = libc::PTRACE_O_TRACEEXEC
        | libc::PTRACE_O_TRACESECCOMP
        | libc::PTRACE_O_TRACESYSGOOD
        | libc::PTRACE_O_EXITKILL;
    let kind = libc::PTRACE_SETOPTIONS as c_long;
    ptrace::request(kind, process.as_raw_pid(), options.into())
}

/// Resumes the process without a stop at each call. `signal` replaces the one that stopped it.
pub fn run_on(process: Pid, signal: Option<Signal>) -> io::Result<()> {
    let signal = signal.map_or(0, Signal::as_raw);
    ptrace::request(
        libc::PTRACE_CONT as c_long,
        process.as_raw_pid(),
        signal.into(),
    )
}

/// All registers of a process except the general ones.
pub struct VectorRegisters(Vec<u8>);

impl VectorRegisters {
    pub fn of(process: Pid) -> io::Result<Self> {
        let mut bytes = vec![0; MOST_XSTATE_BYTES];
        let length = Self::exchange(libc::PTRACE_GETREGSET as c_long, process, &mut bytes)?;
        bytes.truncate(length);
        Ok(Self(bytes))
    }

    pub fn restore(&mut self, process: Pid) -> io::Result<()> {
        Self::exchange(libc::PTRACE_SETREGSET as c_long, process, &mut self.0).map(drop)
    }

    /// Reads or writes the registers. Returns the number of bytes that the kernel has used.
    fn exchange(request: c_long, process: Pid, bytes: &mut [u8]) -> io::Result<usize> {
        let mut buffer = span(bytes.as_mut_ptr() as u64, bytes.len());
        let id = process.as_raw_pid();
        // SAFETY: the kernel reads or writes at most the live buffer that `buffer` describes.
        checked(unsafe {
            libc::syscall(
                libc::SYS_ptrace,
                request,
                id,
                NT_X86_XSTATE,
                &raw mut buffer,
            )
        })?;
        Ok(buffer.iov_len)
    }
}

/// Returns true if a signal is waiting. Fails unless the process is stopped under this tracer.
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
    whole(moved, bytes.len())
}

pub fn write_memory(process: Pid, address: u64, bytes: &[u8]) -> io::Result<()> {
    write_pieces(process, &[(address, bytes)])
}

/// Writes to memory that the process itself may only read or execute. It gets a private copy.
pub fn write_code(process: Pid, address: u64, code: [u8; 8]) -> io::Result<()> {
    let (request, id) = (libc::PTRACE_POKETEXT as c_long, process.as_raw_pid());
    let word = u64::from_ne_bytes(code);
    // SAFETY: the word is passed by value, and the address is never followed in this process.
    checked(unsafe { libc::syscall(libc::SYS_ptrace, request, id, address, word) }).map(drop)
}

/// Writes each piece to its address.
pub fn write_pieces(process: Pid, pieces: &[(u64, &[u8])]) -> io::Result<()> {
    for batch in pieces.chunks(libc::UIO_MAXIOV as usize) {
        let spans = |&(address, bytes): &(u64, &[u8])| {
            (
                span(bytes.as_ptr() as u64, bytes.len()),
                span(address, bytes.len()),
            )
        };
        let (local, remote): (Vec<_>, Vec<_>) = batch.iter().map(spans).unzip();
        let (id, count) = (process.as_raw_pid(), batch.len() as _);
        // SAFETY: `local` describes live buffers, which are only read.
        let moved = unsafe {
            libc::process_vm_writev(id, local.as_ptr(), count, remote.as_ptr(), count, 0)
        };
        whole(moved, batch.iter().map(|(_, bytes)| bytes.len()).sum())?;
    }
    Ok(())
}

fn span(address: u64, length: usize) -> libc::iovec {
    libc::iovec {
        iov_base: address as *mut _,
        iov_len: length,
    }
}

fn whole(moved: isize, length: usize) -> io::Result<()> {
    match checked(moved as c_long)? as usize == length {
        true => Ok(()),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

/// Returns the paths below `folder` that the process has open, has mapped, or works in.
pub fn held_within(process: Pid, folder: &Path) -> io::Result<HeldFiles> {
    let mut paths = BTreeSet::from([fs::read_link(file_of(process, "cwd"))?]);
    for descriptor in fs::read_dir(file_of(process, "fd"))? {
        paths.insert(fs::read_link(descriptor?.path())?);
    }
    let mappings = fs::read_to_string(file_of(process, "maps"))?;
    let mapped = mappings
        .lines()
        .filter_map(|line| Some(PathBuf::from(&line[line.find('/')?..])));
    paths.extend(mapped);
    HeldFiles::of(paths.into_iter().filter(|path| path.starts_with(folder)))
}
