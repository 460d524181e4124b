//! Reads a tar stream once, from start to end.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::ControlFlow;

use grade_common::Unusable;
use tar::EntryType;

use super::failure::read_failure;
use super::members::{ArchiveEntry, EntryForm, Visitor};
use crate::limits::{MAX_UNPACKED_BYTES, limit_exceeded, unpacks_too_large};

/// The limit on one entry's headers. The `tar` crate keeps them in memory, however long they claim
/// to be.
const MAX_HEADER_BYTES: u64 = 16 << 20;

/// A reader that ends once `remaining` bytes have been read. The limit can be changed while it is
/// in use.
struct LimitedReader<'a, R> {
    stream: R,
    remaining: &'a Cell<u64>,
}

impl<R: Read> Read for LimitedReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&mut self.stream).take(self.remaining.get()).read(buffer)?;
        self.remaining.set(self.remaining.get() - count as u64);
        Ok(count)
    }
}

/// Passes each entry to `visit`, in order.
pub fn walk(stream: impl Read, visit: Visitor<'_>) -> Result<(), Unusable> {
    let mut stream = stream.take(MAX_UNPACKED_BYTES);
    let remaining = Cell::new(MAX_HEADER_BYTES);
    let limited = LimitedReader {
        stream: &mut stream,
        remaining: &remaining,
    };
    let outcome = match walk_members(limited, &remaining, visit) {
        _ if remaining.get() == 0 => Err(limit_exceeded(format!(
            "a file's header is longer than {} MiB",
            MAX_HEADER_BYTES >> 20
        ))),
        Ok(ControlFlow::Continue(())) => check_trailer(&mut stream),
        outcome => outcome.map(drop),
    };
    // Reaching the limit looks like a truncated archive, which would be blamed on the student.
    if stream.limit() == 0 {
        Err(unpacks_too_large())
    } else {
        outcome
    }
}

fn walk_members(
    stream: impl Read,
    remaining: &Cell<u64>,
    visit: Visitor<'_>,
) -> Result<ControlFlow<()>, Unusable> {
    for (index, entry) in tar::Archive::new(stream)
        .entries()
        .map_err(read_failure)?
        .enumerate()
    {
        let mut entry = entry.map_err(read_failure)?;
        let name = crate::names::decoded(&entry.path_bytes());
        let target = || crate::names::decoded(&entry.link_name_bytes().unwrap_or_default());
        let kind = match entry.header().entry_type() {
            // The oldest TAR format has no entry type for folders.
            EntryType::Regular if name.ends_with(['/', '\\']) => EntryForm::Folder,
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => EntryForm::File {
                executable: entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0),
            },
            EntryType::Directory => EntryForm::Folder,
            EntryType::Link => EntryForm::HardLink { target: target() },
            EntryType::Symlink => EntryForm::SymbolicLink { target: target() },
            // `git archive` writes a global header, which is not a file.
            EntryType::XGlobalHeader => continue,
            _ => EntryForm::Special,
        };
        let member = ArchiveEntry {
            index,
            name,
            kind,
            size: entry.size(),
        };
        // The header limit is lifted while the entry's data is read.
        remaining.set(u64::MAX);
        if visit(member, &mut entry)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        io::copy(&mut entry, &mut io::sink()).map_err(read_failure)?;
        remaining.set(MAX_HEADER_BYTES);
    }
    Ok(ControlFlow::Continue(()))
}

/// Reads to the end of the stream, where its checksum is. Other errors here concern padding after
/// the archive, and are ignored.
fn check_trailer(stream: impl Read) -> Result<(), Unusable> {
    match io::copy(&mut stream.take(MAX_HEADER_BYTES), &mut io::sink()) {
        // `flate2` gives a bad checksum the same error kind as trailing padding, so only its
        // message distinguishes the two.
        Err(error) if error.to_string().contains("checksum") => Err(read_failure(error)),
        _ => Ok(()),
    }
}
