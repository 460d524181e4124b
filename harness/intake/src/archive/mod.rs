//! Reads archives as streams from their files.

mod bsdtar;
mod code_page;
mod extraction;
mod failure;
mod members;
mod packing;
mod stream;
mod tarball;
mod zipped;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use grade_common::Unusable;
pub use grade_suite::hand_in::ArchiveKind as Format;

pub use self::extraction::Extracted;
use self::failure::read_failure;
pub use self::members::{ArchiveEntries, ArchiveEntry, EntryForm, Source};
use self::packing::Packing;
use self::stream::guarded;
use crate::contents::Contents;
use crate::folder::{self, unreadable};
use crate::names;

/// An open archive.
struct Archive {
    packing: Packing,
    /// The file, which is locked because all readers share its position.
    file: Mutex<File>,
}

/// Returns true if a file that starts with `head` is an archive, even a damaged one.
pub fn is_archive(name: &str, head: &[u8]) -> bool {
    names::has_archive_extension(name) || Packing::of(name, head).is_some()
}

/// Works like [`is_archive`] for a file on the disk.
pub fn is_archive_file(path: &Path) -> bool {
    let file = folder::open_upload(path).ok();
    let head = file.and_then(|file| head_of(&file).ok());
    head.is_some_and(|head| is_archive(&names::file_name(path), &head))
}

/// Reads enough of a file to detect its format, and rewinds the file.
fn head_of(mut file: &File) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    file.take(packing::HEAD_BYTES).read_to_end(&mut head)?;
    file.rewind()?;
    Ok(head)
}

fn packing_of(name: &str, file: &File) -> Result<Packing, Unusable> {
    let head = head_of(file).map_err(unreadable)?;
    match Packing::of(name, &head) {
        Some(Packing::Zip) if zipped::is_odd(file).map_err(unreadable)? => Ok(Packing::OddZip),
        Some(packing) => Ok(packing),
        None if head.is_empty() => Err(Unusable::theirs("it is empty; pack it again")),
        // A self-extracting ZIP starts with a program, so only its end identifies it.
        None if zipped::is_zip(file) => Ok(Packing::Zip),
        None => Err(Unusable::theirs(
            "it is no ZIP, TGZ, TBZ or RAR archive; pack it again",
        )),
    }
}

/// Unpacks a class's download, which is too large for memory, into a temporary folder.
pub fn extract_download(path: &Path) -> Result<Extracted, Unusable> {
    let file = folder::open_upload(path)?;
    let packing = packing_of("download.zip", &file)?;
    guarded(|| Extracted::from_archive(packing, &file))
}

/// Reads an archive. `name` is the name that messages and hand-in rules use for it.
pub fn unpack(name: &str, file: File) -> Result<Contents, Unusable> {
    let named = |unusable: Unusable| Unusable {
        reason: format!("{name} cannot be used: {}", unusable.reason),
        ..unusable
    };
    let archive = Arc::new(Archive {
        packing: packing_of(name, &file).map_err(named)?,
        file: Mutex::new(file),
    });
    let mut contents = guarded(|| archive.members()?.finish(&archive)).map_err(named)?;
    match archive.packing.format() {
        Some(format) => contents.archive = Some((name.to_owned(), format)),
        None => contents.notices.push(format!(
            "{name} is of a kind that hand-in rules cannot name, so they take it for a folder."
        )),
    }
    Ok(contents)
}

impl Archive {
    fn members(&self) -> Result<ArchiveEntries, Unusable> {
        let file = self.rewound()?;
        let mut members = ArchiveEntries::default();
        stream::walk(self.packing, &file, &mut |member, data| {
            members.add(&member, data).map(ControlFlow::Continue)
        })?;
        Ok(members)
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
            // A ZIP has an index. Any other format must be read again from its start.
            if self.packing == Packing::Zip {
                return zipped::read_member(&file, index, copy);
            }
            stream::walk(
                self.packing,
                &file,
                &mut |member, data| match member.index == index {
                    true => copy(data).map(ControlFlow::Break),
                    false => Ok(ControlFlow::Continue(())),
                },
            )
        });
        extracted.map_err(|unusable| io::Error::other(unusable.reason))?;
        Ok(target)
    }
}
