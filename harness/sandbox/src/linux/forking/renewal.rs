//! Recreates in each copy the things that a fork would lose or share with other copies: open files,
//! event counters and timers.

use std::collections::{BTreeSet, HashSet};
use std::ffi::CString;
use std::fs;
use std::io;
use std::os::unix::ffi::OsStringExt;

use rustix::process::Pid;

use super::super::processes::file_of;
use super::injection::StoppedProcess;
use super::sharing::{Opened, SharedPart, Timer};

pub struct Renewals {
    descriptors: Vec<Descriptor>,
    timers: Vec<Timer>,
    /// The descriptors of the standard streams, and their duplicates.
    streams: BTreeSet<u64>,
    /// This is false in a PID namespace, where the supervisor's exit ends every process anyway.
    needs_death_signal: bool,
}

struct Descriptor {
    number: u64,
    flags: i32,
    source: Source,
}

enum Source {
    File { path: CString, offset: u64 },
    EventCounter,
}

impl Renewals {
    /// Lists what `process` has open. Fails if a copy could not recreate something.
    pub fn of(process: Pid, shared: &SharedPart) -> io::Result<Self> {
        let mut descriptors = Vec::new();
        let mut streams = BTreeSet::new();
        let mut open_files = HashSet::new();
        for entry in fs::read_dir(file_of(process, "fd"))? {
            let name = entry?.file_name();
            let number: u64 = name.to_string_lossy().parse().map_err(io::Error::other)?;
            let info = fs::read_to_string(file_of(process, &format!("fdinfo/{number}")))?;
            let source = match shared.opened_as(number) {
                // A cold start shares these streams with the supervisor too.
                Opened::Input | Opened::Output => {
                    streams.insert(number);
                    continue;
                }
                Opened::Own(path) | Opened::Machines(path) => {
                    // Duplicates share one offset, but after reopening each would have its own.
                    if shared.duplicated.contains(&path) && !open_files.insert(path.clone()) {
                        return Err(io::ErrorKind::Unsupported.into());
                    }
                    Source::File {
                        path: CString::new(path.into_os_string().into_vec())?,
                        offset: field(&info, "pos:", 10)?,
                    }
                }
                Opened::EventCounter => Source::EventCounter,
                Opened::Changing | Opened::Other => return Err(io::ErrorKind::Unsupported.into()),
            };
            descriptors.push(Descriptor {
                number,
                flags: field(&info, "flags:", 8)? as i32,
                source,
            });
        }
        Ok(Self {
            descriptors,
            timers: shared.timers.clone(),
            streams,
            needs_death_signal: !rustix::process::getpid().is_init(),
        })
    }

    /// Returns true if the process has only its original descriptors 0 to 2, and no timer.
    pub fn are_of_standard_streams_alone(&self) -> bool {
        self.descriptors.is_empty() && self.timers.is_empty() && self.streams == [0, 1, 2].into()
    }

    pub fn apply(&self, copy: &StoppedProcess) -> io::Result<()> {
        for descriptor in &self.descriptors {
            descriptor.renew(copy)?;
        }
        // A process numbers its timers from 0, so in the same order they get the same numbers.
        for Timer { clock, event } in &self.timers {
            let room_for_number = [0; size_of::<i32>()];
            let address = copy.lend(&[&event[..], &room_for_number].concat())?;
            let arguments = [*clock, address, address + event.len() as u64];
            copy.call(libc::SYS_timer_create, &arguments)?;
        }
        if self.needs_death_signal {
            let arguments = [libc::PR_SET_PDEATHSIG as u64, libc::SIGKILL as u64];
            copy.call(libc::SYS_prctl, &arguments)?;
        }
        Ok(())
    }
}

impl Descriptor {
    fn renew(&self, copy: &StoppedProcess) -> io::Result<()> {
        let flags_among = |wanted: i32| (self.flags & wanted) as u64;
        copy.call(libc::SYS_close, &[self.number])?;
        let fresh = match &self.source {
            Source::File { path, offset } => {
                let path = copy.lend(path.as_bytes_with_nul())?;
                let fresh = copy.call(libc::SYS_open, &[path, self.flags as u64])?;
                if *offset != 0 {
                    copy.call(libc::SYS_lseek, &[fresh, *offset, libc::SEEK_SET as u64])?;
                }
                fresh
            }
            Source::EventCounter => {
                let flags = flags_among(libc::O_CLOEXEC | libc::O_NONBLOCK);
                copy.call(libc::SYS_eventfd2, &[0, flags])?
            }
        };
        if fresh != self.number {
            let flags = flags_among(libc::O_CLOEXEC);
            copy.call(libc::SYS_dup3, &[fresh, self.number, flags])?;
            copy.call(libc::SYS_close, &[fresh])?;
        }
        Ok(())
    }
}

/// Reads a number from a file in `/proc/PID/fdinfo`.
fn field(info: &str, title: &str, radix: u32) -> io::Result<u64> {
    let digits = info.lines().find_map(|line| line.strip_prefix(title));
    u64::from_str_radix(digits.unwrap_or_default().trim(), radix).map_err(io::Error::other)
}
