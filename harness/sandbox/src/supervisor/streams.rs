//! A job's standard input, output and error.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read, Seek};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::FileExt;
use std::process::Command;

use rustix::fs::{OFlags, Timespec, Timestamps, UTIME_NOW, fcntl_setfl};

use crate::platform::{self, StreamSettings};

/// One set of standard streams.
///
/// A cold start gets a new set. The jobs of a fast start inherit the set of the process that they
/// start from, so that set is [reused](Self::reuse) for as long as it is
/// [unchanged](Self::is_unchanged).
///
/// Input is a file, so a program need not read it. The supervisor keeps the writing ends of the
/// pipes open and never waits for their end, so a process that holds one cannot stall the run.
pub struct Streams {
    stdin: File,
    pub stdout: Capture,
    pub stderr: Capture,
    /// The settings of the three streams when they were new.
    original: Vec<StreamSettings>,
}

/// A pipe, and the bytes that have been read from it.
pub struct Capture {
    pub reader: PipeReader,
    writer: PipeWriter,
    bytes: Vec<u8>,
}

/// The bytes that have been read from standard output and standard error.
#[derive(Default)]
pub struct Printed {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Streams {
    /// Makes new streams for a job whose standard input is `input`.
    pub fn new(input: &[u8]) -> io::Result<Self> {
        let mut streams = Self {
            stdin: platform::anonymous_file()?,
            stdout: Capture::new()?,
            stderr: Capture::new()?,
            original: Vec::new(),
        };
        streams.stdin.write_all_at(input, 0)?;
        streams.original = streams.settings()?;
        Ok(streams)
    }

    /// Prepares the same streams for another job, whose standard input is `input`.
    pub fn reuse(&mut self, input: &[u8]) -> io::Result<()> {
        self.stdin.set_len(0)?;
        self.stdin.write_all_at(input, 0)?;
        self.stdin.rewind()?;
        self.stdout.discard()?;
        self.stderr.discard()?;
        let now = Timespec {
            tv_sec: 0,
            tv_nsec: UTIME_NOW,
        };
        let times = Timestamps {
            last_access: now,
            last_modification: now,
        };
        for stream in self.jobs_ends() {
            platform::release_locks(stream);
            // A kernel that refuses this has also refused to let the last job set the times.
            let _ = rustix::fs::futimens(stream, &times);
        }
        Ok(())
    }

    /// Returns true if no job has changed a setting of a stream, such as its mode or its flags.
    pub fn is_unchanged(&self) -> bool {
        self.settings().is_ok_and(|now| now == self.original)
    }

    fn settings(&self) -> io::Result<Vec<StreamSettings>> {
        let streams = self.jobs_ends().into_iter();
        streams.map(StreamSettings::of).collect()
    }

    fn jobs_ends(&self) -> [BorrowedFd<'_>; 3] {
        [
            self.stdin.as_fd(),
            self.stdout.writer.as_fd(),
            self.stderr.writer.as_fd(),
        ]
    }

    pub fn attach(&self, command: &mut Command) -> io::Result<()> {
        command.stdin(self.stdin.try_clone()?);
        command
            .stdout(self.stdout.writer.try_clone()?)
            .stderr(self.stderr.writer.try_clone()?);
        Ok(())
    }

    /// Takes what has been read.
    pub fn take(&mut self) -> Printed {
        Printed {
            stdout: std::mem::take(&mut self.stdout.bytes),
            stderr: std::mem::take(&mut self.stderr.bytes),
        }
    }

    /// Makes it look as if the job had printed this first.
    pub fn begin_with(&mut self, printed: &Printed) {
        self.stdout.bytes.clone_from(&printed.stdout);
        self.stderr.bytes.clone_from(&printed.stderr);
    }

    /// Reads what is waiting, and says whether both streams are still within `limit`.
    pub fn drain(&mut self, limit: u64) -> io::Result<bool> {
        Ok(self.stdout.drain(limit)? & self.stderr.drain(limit)?)
    }
}

impl Capture {
    fn new() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        fcntl_setfl(&reader, OFlags::NONBLOCK)?;
        Ok(Self {
            reader,
            writer,
            bytes: Vec::new(),
        })
    }

    /// Throws away what the last job wrote beyond its limit.
    fn discard(&mut self) -> io::Result<()> {
        self.drain(u64::MAX)?;
        self.bytes.clear();
        Ok(())
    }

    fn drain(&mut self, limit: u64) -> io::Result<bool> {
        let room = limit
            .saturating_add(1)
            .saturating_sub(self.bytes.len() as u64);
        match (&self.reader).take(room).read_to_end(&mut self.bytes) {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
            _ => Ok(self.bytes.len() as u64 <= limit),
        }
    }
}
