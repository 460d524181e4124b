//! Finds what a job has left on objects that outlive it: streams, folders and the network.
//!
//! The supervisor does not try to undo these changes. It replaces the object instead.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::io::Errno;

/// An `fcntl` request that the `libc` crate does not name on every target.
const F_GETSIG: i32 = 11;

/// All that a process can change on an open stream, apart from its contents, offset and times.
#[derive(PartialEq)]
pub struct StreamSettings {
    mode: u32,
    group: u32,
    attribute_bytes: Result<usize, Errno>,
    /// The answers to the `fcntl` requests that ask for a setting.
    answers: [i32; 6],
}

impl StreamSettings {
    pub fn of(stream: BorrowedFd<'_>) -> io::Result<Self> {
        let status = rustix::fs::fstat(stream)?;
        let requests = [
            libc::F_GETFL,
            libc::F_GETOWN,
            F_GETSIG,
            libc::F_GETLEASE,
            libc::F_GETPIPE_SZ,
            libc::F_GET_SEALS,
        ];
        // SAFETY: these requests take no argument, and the descriptor is open.
        let answers = requests.map(|request| unsafe { libc::fcntl(stream.as_raw_fd(), request) });
        Ok(Self {
            mode: status.st_mode,
            group: status.st_gid,
            attribute_bytes: attribute_bytes(stream),
            answers,
        })
    }
}

/// Releases the locks that belong to an open stream. They outlive the process that took them,
/// because the supervisor has the same stream open.
pub fn release_locks(stream: BorrowedFd<'_>) {
    let _ = rustix::fs::flock(stream, rustix::fs::FlockOperation::Unlock);
    // SAFETY: `flock` holds only integers. Zero stands for the whole file.
    let mut whole_file: libc::flock = unsafe { std::mem::zeroed() };
    whole_file.l_type = libc::F_UNLCK as libc::c_short;
    // SAFETY: the request only reads the live structure, and the descriptor is open.
    unsafe { libc::fcntl(stream.as_raw_fd(), libc::F_OFD_SETLK, &raw const whole_file) };
}

/// All that a process can change on a folder, apart from its entries and times.
#[derive(PartialEq)]
pub struct FolderSettings {
    mode: u32,
    group: u32,
    /// The size of the list of extended attributes. Access control lists are among them.
    attribute_bytes: Result<usize, Errno>,
}

impl FolderSettings {
    pub fn of(path: &Path) -> io::Result<Self> {
        let folder = File::open(path)?;
        let metadata = folder.metadata()?;
        Ok(Self {
            mode: metadata.mode(),
            group: metadata.gid(),
            attribute_bytes: attribute_bytes(folder.as_fd()),
        })
    }
}

/// Returns the size of the list of a file's extended attributes. A longer list than fits gives an
/// error, which differs from the original size just as well.
fn attribute_bytes(file: BorrowedFd<'_>) -> Result<usize, Errno> {
    rustix::fs::flistxattr(file, &mut [0_u8; 256])
}

/// Counts the sockets in the caller's network namespace.
///
/// A socket can outlive all processes. For example, a socket that was sent to itself as a message
/// keeps its name and its data until the kernel collects it.
pub fn open_sockets() -> Option<u64> {
    let statistics = fs::read_to_string("/proc/self/net/sockstat").ok()?;
    let count = statistics.lines().next()?.strip_prefix("sockets: used ")?;
    count.parse().ok()
}
