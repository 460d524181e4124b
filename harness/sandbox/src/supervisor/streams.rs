//! A job's standard input, output and error.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read, Seek};
use std::os::unix::fs::FileExt;
use std::process::Command;

use rustix::fs::{OFlags, fcntl_setfl};

/// The standard streams that all of a cell's jobs get in turn.
///
/// Input is a file, so it need not be read. The pipes never close, so holding one stalls nothing.
pub struct Streams {
    stdin: File,
    pub stdout: Capture,
    pub stderr: Capture,
}

pub struct Capture {
    pub reader: PipeReader,
    writer: PipeWriter,
    bytes: Vec<u8>,
}

/// What has been read from standard output and error.
#[derive(Default)]
pub struct Printed {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Streams {
    pub fn new(stdin: File) -> io::Result<Self> {
        Ok(Self {
            stdin,
            stdout: Capture::new()?,
            stderr: Capture::new()?,
        })
    }

    /// Descriptors share their flags and offsets, so whatever the last job did to them is undone.
    pub fn reset(&mut self, input: &[u8]) -> io::Result<()> {
        fcntl_setfl(&self.stdin, OFlags::empty())?;
        self.stdin.set_len(0)?;
        self.stdin.write_all_at(input, 0)?;
        self.stdin.rewind()?;
        self.stdout.reset()?;
        self.stderr.reset()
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

    /// As if the job had printed this first.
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

    fn reset(&mut self) -> io::Result<()> {
        self.drain(u64::MAX)?;
        self.bytes.clear();
        Ok(fcntl_setfl(&self.writer, OFlags::empty())?)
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
