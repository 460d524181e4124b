//! ZIP files: a student's archive, or a course system's download.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::Path;

use grade_common::Unusable;
use zip::ZipArchive;
use zip::read::ZipFile;
use zip::result::ZipError;

use super::failure::{damaged, read_failure};
use super::members::{Kind, Member, Members, normal_path};

const MAX_DOWNLOAD_BYTES: u64 = 8 << 30;
const MAX_DOWNLOAD_ENTRIES: usize = 2_000_000;

/// Unpacks no more of each member than `members` holds of it.
pub fn read(archive: &File, members: &mut Members) -> Result<(), Unusable> {
    let mut archive = ZipArchive::new(BufReader::new(archive)).map_err(explain)?;
    for index in 0..archive.len() {
        let file = archive.by_index(index).map_err(explain)?;
        members.add(
            &Member {
                index,
                name: name_of(&file),
                kind: kind_of(&file),
                size: file.size(),
            },
            file,
        )?;
    }
    Ok(())
}

/// Gives `consume` the data of one member.
pub fn read_member(
    archive: &File,
    index: usize,
    consume: impl FnOnce(&mut dyn Read) -> Result<(), Unusable>,
) -> Result<(), Unusable> {
    let mut archive = ZipArchive::new(BufReader::new(archive)).map_err(explain)?;
    consume(&mut archive.by_index(index).map_err(explain)?)
}

/// Unpacks a course system's download, which is too large for memory, into an empty folder.
pub fn extract_download(path: &Path, folder: &Path) -> Result<(), Unusable> {
    let mut archive = ZipArchive::new(File::open(path).map_err(Unusable::ours)?)
        .map_err(|_| Unusable::theirs("it is no ZIP, or is cut short"))?;
    let size = archive.decompressed_size().unwrap_or_default();
    if archive.len() > MAX_DOWNLOAD_ENTRIES || size > MAX_DOWNLOAD_BYTES.into() {
        return Err(Unusable::theirs(format!(
            "it holds more than {} GiB or {MAX_DOWNLOAD_ENTRIES} files",
            MAX_DOWNLOAD_BYTES >> 30
        )));
    }
    let mut room = MAX_DOWNLOAD_BYTES;
    for index in 0..archive.len() {
        let file = archive.by_index(index).map_err(explain)?;
        let target = folder.join(normal_path(&name_of(&file))?);
        let written = match kind_of(&file) {
            Kind::Folder => fs::create_dir_all(target).map(|()| 0),
            Kind::Special => return Err(Unusable::theirs(format!("{} is a link", file.name()))),
            Kind::File { .. } => fs::create_dir_all(target.parent().unwrap_or(folder))
                .and_then(|()| io::copy(&mut file.take(room), &mut File::create(target)?)),
        };
        room -= written.map_err(Unusable::ours)?;
        if room == 0 {
            return Err(damaged("its files are not of their declared sizes"));
        }
    }
    Ok(())
}

/// Many archivers write UTF-8 without saying so; any other name is read as code page 437.
fn name_of(file: &ZipFile<'_, impl Read>) -> String {
    std::str::from_utf8(file.name_raw())
        .unwrap_or(file.name())
        .to_owned()
}

fn kind_of(file: &ZipFile<'_, impl Read>) -> Kind {
    const TYPE: u32 = 0o170_000;
    const FOLDER: u32 = 0o040_000;
    const REGULAR: u32 = 0o100_000;
    let mode = file.unix_mode().unwrap_or_default();
    match mode & TYPE {
        _ if file.is_dir() => Kind::Folder,
        FOLDER => Kind::Folder,
        // Archivers that read a pipe record its type with the data.
        kind if kind == 0 || kind == REGULAR || (file.size() > 0 && !file.is_symlink()) => {
            Kind::File {
                executable: mode & 0o100 != 0,
            }
        }
        _ => Kind::Special,
    }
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
