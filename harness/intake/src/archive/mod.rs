//! Archives, read as streams from their files.

mod bsdtar;
mod failure;
mod members;
mod tarball;
mod zipped;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::ops::ControlFlow;
use std::panic::catch_unwind;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use grade_common::Unusable;
pub use grade_suite::hand_in::ArchiveKind as Format;

use self::failure::read_failure;
use self::members::{Members, Source};
use self::tarball::Visitor;
pub use self::zipped::extract_download;
use crate::contents::Contents;

/// Enough of a file to tell its format.
pub const HEAD_BYTES: u64 = 512;

/// An open archive.
struct Archive {
    format: Format,
    /// Locked because it has only one position.
    file: Mutex<File>,
}

/// Goes by content. The name only sets apart documents and libraries that are ZIP files inside.
pub fn format_of(name: &str, head: &[u8]) -> Option<Format> {
    const NOT_ARCHIVES: [&str; 9] = [
        "jar", "whl", "pyz", "docx", "xlsx", "pptx", "odt", "ods", "odp",
    ];
    Some(match head {
        _ if crate::names::has_extension(name, &NOT_ARCHIVES) => return None,
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Format::Zip,
        [0x1f, 0x8b, ..] => Format::Tgz,
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Format::Tbz,
        [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => Format::Rar,
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Format::Txz,
        [b'7', b'z', 0xbc, 0xaf, ..] => Format::SevenZip,
        _ if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) => Format::Tar,
        _ => return None,
    })
}

/// Reads an archive. `name` is what the messages and the rules call it.
pub fn unpack(name: &str, format: Format, file: File) -> Result<Contents, Unusable> {
    let archive = Arc::new(Archive {
        format,
        file: Mutex::new(file),
    });

    let contents =
        guarded(|| archive.members()?.finish(&archive)).map_err(|unusable| Unusable {
            reason: format!("{name} cannot be used: {}", unusable.reason),
            ..unusable
        })?;
    Ok(Contents {
        archive: Some((name.to_owned(), format)),
        ..contents
    })
}

impl Archive {
    fn members(&self) -> Result<Members, Unusable> {
        let file = self.rewound()?;
        let mut members = Members::default();
        match self.format {
            Format::Zip => zipped::read(&file, &mut members),
            _ => self.walk(&file, &mut |member, data| {
                members.add(&member, data).map(ControlFlow::Continue)
            }),
        }?;
        Ok(members)
    }

    /// Reads the archive as a tar stream, which is the only way for all formats but ZIP.
    fn walk(&self, file: &File, visit: Visitor<'_>) -> Result<(), Unusable> {
        match self.format {
            Format::Tgz => tarball::walk(flate2::read::MultiGzDecoder::new(file), visit),
            Format::Tbz => tarball::walk(bzip2::read::MultiBzDecoder::new(file), visit),
            Format::Tar => tarball::walk(BufReader::new(file), visit),
            Format::Zip | Format::Rar | Format::Txz | Format::SevenZip => bsdtar::walk(file, visit),
        }
    }

    fn rewound(&self) -> Result<MutexGuard<'_, File>, Unusable> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.rewind().map_err(Unusable::ours)?;
        Ok(file)
    }
}

impl Source for Archive {
    fn extract(&self, index: usize, size: u64) -> io::Result<File> {
        let target = tempfile::tempfile()?;
        let copy = |data: &mut dyn Read| {
            io::copy(&mut data.take(size + 1), &mut &target)
                .map(drop)
                .map_err(read_failure)
        };
        let extracted = guarded(|| {
            let file = self.rewound()?;
            match self.format {
                Format::Zip => zipped::read_member(&file, index, copy),
                _ => self.walk(&file, &mut |member, data| match member.index == index {
                    true => copy(data).map(ControlFlow::Break),
                    false => Ok(ControlFlow::Continue(())),
                }),
            }
        });
        extracted.map_err(|unusable| io::Error::other(unusable.reason))?;
        Ok(target)
    }
}

/// A decoder that panics costs only this hand-in.
fn guarded<T>(
    read: impl FnOnce() -> Result<T, Unusable> + std::panic::UnwindSafe,
) -> Result<T, Unusable> {
    catch_unwind(read)
        .unwrap_or_else(|_| Err(Unusable::ours("its reader failed; unpack it by hand")))
}
