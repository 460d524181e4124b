//! Reads ZIP files.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use grade_common::Unusable;
use zip::ZipArchive;
use zip::read::ZipFile;
use zip::result::ZipError;

use super::code_page;
use super::failure::{damaged, read_failure};
use super::members::{ArchiveEntry, EntryForm, Visitor};

const MAX_LINK_BYTES: u64 = 4096;

/// Returns true if the file ends like a ZIP, whatever it starts with.
pub fn is_zip(file: &File) -> bool {
    ZipArchive::new(BufReader::new(file)).is_ok()
}

/// Returns true if the file has a complete end record but does not open. The `zip` crate refuses a
/// whole archive for one unusual field, such as an outdated Unicode path.
pub fn is_odd(mut file: &File) -> io::Result<bool> {
    const END_BYTES: usize = 22;
    // The end record may be followed by a comment of up to 65,535 bytes.
    let longest_end = END_BYTES as u64 + u64::from(u16::MAX);
    let mut tail = Vec::new();
    file.seek(SeekFrom::Start(
        file.metadata()?.len().saturating_sub(longest_end),
    ))?;
    file.read_to_end(&mut tail)?;
    let is_end = |(start, record): (usize, &[u8])| {
        let comment_bytes = usize::from(u16::from_le_bytes([record[20], record[21]]));
        record.starts_with(b"PK\x05\x06") && start + END_BYTES + comment_bytes == tail.len()
    };
    Ok(tail.windows(END_BYTES).enumerate().rev().any(is_end) && !is_zip(file))
}

/// Passes each entry to `visit`, and unpacks only as much of it as `visit` reads.
pub fn walk(archive: &File, visit: Visitor<'_>) -> Result<(), Unusable> {
    let mut archive = ZipArchive::new(BufReader::new(archive)).map_err(explain)?;
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).map_err(explain)?;
        let member = ArchiveEntry {
            index,
            // If the entry has a Unicode path field, the `zip` crate has already put it in the raw
            // name.
            name: code_page::decoded(file.name_raw()),
            kind: kind_of(&mut file)?,
            size: file.size(),
        };
        if visit(member, &mut file)?.is_break() {
            break;
        }
    }
    Ok(())
}

/// Passes the data of one entry to `consume`.
pub fn read_member(
    archive: &File,
    index: usize,
    consume: impl FnOnce(&mut dyn Read) -> Result<(), Unusable>,
) -> Result<(), Unusable> {
    let mut archive = ZipArchive::new(BufReader::new(archive)).map_err(explain)?;
    consume(&mut archive.by_index(index).map_err(explain)?)
}

fn kind_of(file: &mut ZipFile<'_, impl Read>) -> Result<EntryForm, Unusable> {
    const TYPE: u32 = 0o170_000;
    const FOLDER: u32 = 0o040_000;
    const REGULAR: u32 = 0o100_000;
    let mode = file.unix_mode().unwrap_or_default();
    Ok(match mode & TYPE {
        _ if file.is_dir() => EntryForm::Folder,
        FOLDER => EntryForm::Folder,
        _ if file.is_symlink() => {
            let mut target = Vec::new();
            let mut data = file.take(MAX_LINK_BYTES);
            data.read_to_end(&mut target).map_err(read_failure)?;
            EntryForm::SymbolicLink {
                target: code_page::decoded(&target),
            }
        }
        // An archiver that read from a pipe records the pipe's type, although it stores ordinary
        // data.
        kind if kind == 0 || kind == REGULAR || file.size() > 0 => EntryForm::File {
            executable: mode & 0o100 != 0,
        },
        _ => EntryForm::Special,
    })
}

fn explain(error: ZipError) -> Unusable {
    match error {
        ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) | ZipError::InvalidPassword => {
            Unusable::theirs("it has a password; pack it without one")
        }
        ZipError::UnsupportedArchive(feature) => Unusable::ours(format!(
            "grade cannot read this ZIP ({feature}); unpack it by hand"
        )),
        ZipError::Io(error) => read_failure(error),
        error => damaged(error),
    }
}
