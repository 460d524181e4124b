//! Tar streams, read once from start to end.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::ControlFlow;

use grade_common::Unusable;
use tar::EntryType;

use super::failure::read_failure;
use super::members::{Kind, Member, Visitor};
use crate::limits::{MAX_UNPACKED_BYTES, past_limit, unpacks_too_large};

/// The `tar` crate holds all of a member's headers in memory, however long they claim to be.
const MAX_HEADER_BYTES: u64 = 16 << 20;

/// A stream that ends once its allowance is used up.
struct Rationed<'a, R> {
    stream: R,
    allowance: &'a Cell<u64>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&mut self.stream).take(self.allowance.get()).read(buffer)?;
        self.allowance.set(self.allowance.get() - count as u64);
        Ok(count)
    }
}

/// Shows the members to `visit`, in their order.
pub fn walk(stream: impl Read, visit: Visitor<'_>) -> Result<(), Unusable> {
    let mut stream = stream.take(MAX_UNPACKED_BYTES);
    let allowance = Cell::new(MAX_HEADER_BYTES);
    let rationed = Rationed {
        stream: &mut stream,
        allowance: &allowance,
    };
    let outcome = match walk_members(rationed, &allowance, visit) {
        _ if allowance.get() == 0 => Err(past_limit(format!(
            "a file's header is longer than {} MiB",
            MAX_HEADER_BYTES >> 20
        ))),
        Ok(ControlFlow::Continue(())) => check_trailer(&mut stream),
        outcome => outcome.map(drop),
    };
    if stream.limit() == 0 {
        Err(unpacks_too_large())
    } else {
        outcome
    }
}

fn walk_members(
    stream: impl Read,
    allowance: &Cell<u64>,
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
            // The oldest TAR has no type for folders.
            EntryType::Regular if name.ends_with(['/', '\\']) => Kind::Folder,
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => Kind::File {
                executable: entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0),
            },
            EntryType::Directory => Kind::Folder,
            EntryType::Link => Kind::HardLink { target: target() },
            EntryType::Symlink => Kind::SymbolicLink { target: target() },
            // `git archive` writes one.
            EntryType::XGlobalHeader => continue,
            _ => Kind::Special,
        };
        let member = Member {
            index,
            name,
            kind,
            size: entry.size(),
        };
        allowance.set(u64::MAX);
        if visit(member, &mut entry)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        io::copy(&mut entry, &mut io::sink()).map_err(read_failure)?;
        allowance.set(MAX_HEADER_BYTES);
    }
    Ok(ControlFlow::Continue(()))
}

/// The checksum comes last. Other errors here are about padding after the archive's end.
fn check_trailer(stream: impl Read) -> Result<(), Unusable> {
    match io::copy(&mut stream.take(MAX_HEADER_BYTES), &mut io::sink()) {
        Err(error) if error.to_string().contains("checksum") => Err(read_failure(error)),
        _ => Ok(()),
    }
}
