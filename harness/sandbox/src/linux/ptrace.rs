//! Wraps the `ptrace` requests that follow a process's system calls.

use std::ffi::OsString;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use libc::c_long;
use rustix::process::Pid;

use super::i386;
use super::syscall::checked;

const GET_SYSCALL_INFO: c_long = 0x420e;

/// The smallest size of a page, and the only one on x86-64 that `/proc` counts in.
pub const PAGE_BYTES: u64 = 4096;

/// The signal of a stop at a system call, under the options that [`follow_all`] sets.
pub const CALL_STOP: i32 = libc::SIGTRAP | 0x80;

/// The point in a system call at which a thread has stopped.
#[derive(Clone, Copy)]
pub enum CallStop {
    Entry {
        number: c_long,
        arguments: [u64; 6],
    },
    /// The entry of a 32-bit x86 call, whose number means another call than on x86-64.
    Entry32 {
        number: c_long,
        arguments: [u64; 6],
    },
    /// The call is returning. A negative result is an error number.
    Exit {
        result: i64,
    },
}

/// The kernel's `ptrace_syscall_info`, which not every C library declares.
#[repr(C)]
#[derive(Default)]
struct SyscallInfo {
    operation: u8,
    architecture: u32,
    _instruction_and_stack_pointers: [u64; 2],
    /// The number and the arguments, or else the result.
    values: [u64; 8],
}

/// Makes a request that takes no pointer.
pub fn request(kind: c_long, thread: i32, data: c_long) -> io::Result<()> {
    // SAFETY: every caller passes a request that reads `data` as a number.
    checked(unsafe { libc::syscall(libc::SYS_ptrace, kind, thread, 0_usize, data) }).map(drop)
}

/// Makes the caller's parent its tracer.
pub fn submit() -> io::Result<()> {
    request(libc::PTRACE_TRACEME as c_long, 0, 0)
}

/// Extends the tracing to every thread and process that `thread` starts.
pub fn follow_all(thread: Pid) -> io::Result<()> {
    let children = libc::PTRACE_O_TRACEFORK | libc::PTRACE_O_TRACEVFORK | libc::PTRACE_O_TRACECLONE;
    let options =
        children | libc::PTRACE_O_TRACEEXEC | libc::PTRACE_O_TRACESYSGOOD | libc::PTRACE_O_EXITKILL;
    request(
        libc::PTRACE_SETOPTIONS as c_long,
        thread.as_raw_pid(),
        options.into(),
    )
}

/// Resumes a thread until it enters or leaves a system call. It gets `signal` unless that is 0.
pub fn resume(thread: Pid, signal: i32) {
    // It fails only for a thread that has been killed meanwhile.
    let _ = request(
        libc::PTRACE_SYSCALL as c_long,
        thread.as_raw_pid(),
        signal.into(),
    );
}

/// Ends the tracing of a thread that stopped with `signal`.
pub fn release(thread: Pid, signal: i32) {
    let signal = if signal == libc::SIGTRAP { 0 } else { signal };
    let _ = request(
        libc::PTRACE_DETACH as c_long,
        thread.as_raw_pid(),
        signal.into(),
    );
}

/// Returns the system call at which a thread has stopped, or `None` for a stop of another kind.
pub fn call_stop(thread: Pid) -> io::Result<Option<CallStop>> {
    let mut info = SyscallInfo::default();
    // SAFETY: the kernel writes at most the size given, into a live structure of integers.
    checked(unsafe {
        libc::syscall(
            libc::SYS_ptrace,
            GET_SYSCALL_INFO,
            thread.as_raw_pid(),
            size_of_val(&info),
            &raw mut info,
        )
    })?;
    let [first, arguments @ .., _] = info.values;
    Ok(match info.operation {
        // Operation 1 is an ordinary entry, and 3 is a stop that a seccomp filter has asked for.
        1 | 3 if info.architecture == i386::ARCHITECTURE => Some(CallStop::Entry32 {
            number: first as c_long,
            // A 64-bit program may have anything in the upper halves, which the kernel ignores.
            arguments: arguments.map(|argument| (argument as u32).into()),
        }),
        1 | 3 => Some(CallStop::Entry {
            number: first as c_long,
            arguments,
        }),
        2 => Some(CallStop::Exit {
            result: first as i64,
        }),
        _ => None,
    })
}

/// Reads the C string at `address` in the thread's memory.
pub fn read_path(thread: Pid, address: u64) -> Option<PathBuf> {
    let mut bytes = vec![0_u8; libc::PATH_MAX as usize];
    let length = read(thread, address, &mut bytes)?;
    let end = bytes[..length].iter().position(|&byte| byte == 0)?;
    bytes.truncate(end);
    Some(OsString::from_vec(bytes).into())
}

/// Reads at most one page of the `length` bytes at `address` in the thread's memory.
pub fn read_start(thread: Pid, address: u64, length: u64) -> Vec<u8> {
    let mut bytes = vec![0; length.min(PAGE_BYTES) as usize];
    let length = read(thread, address, &mut bytes).unwrap_or(0);
    bytes.truncate(length);
    bytes
}

/// Reads two 32-bit numbers at `address` in the thread's memory.
pub fn read_pair(thread: Pid, address: u64) -> Option<[u32; 2]> {
    let mut words = [[0; 4]; 2];
    let length = read(thread, address, words.as_flattened_mut())?;
    (length == size_of_val(&words)).then(|| words.map(u32::from_ne_bytes))
}

/// Fills `bytes`, which is at most a page long, as far as the memory is mapped. Returns that
/// length.
fn read(thread: Pid, address: u64, bytes: &mut [u8]) -> Option<usize> {
    // The read has two parts, because a part that reaches into an unmapped page is not read at all.
    let first = (PAGE_BYTES - address % PAGE_BYTES).min(bytes.len() as u64);
    let part = |start: u64, length: u64| libc::iovec {
        iov_base: start as *mut _,
        iov_len: length as usize,
    };
    let remote = [
        part(address, first),
        part(address.checked_add(first)?, bytes.len() as u64 - first),
    ];
    let local = libc::iovec {
        iov_base: bytes.as_mut_ptr().cast(),
        iov_len: bytes.len(),
    };
    // SAFETY: `local` describes a live buffer; the remote addresses are never followed here.
    let length = unsafe {
        libc::process_vm_readv(
            thread.as_raw_pid(),
            &raw const local,
            1,
            remote.as_ptr(),
            2,
            0,
        )
    };
    usize::try_from(length).ok()
}
