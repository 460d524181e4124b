//! Unpacks a whole class's archive to the disk.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Seek};
use std::ops::ControlFlow;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use grade_common::Unusable;
use tempfile::TempDir;

use super::members::{ArchiveEntry, EntryForm, normal_path};
use super::packing::Packing;
use super::stream;
use crate::limits::MAX_UNPACKED_BYTES;

const MAX_ENTRIES: usize = 2_000_000;

/// The files of a class's archive, in a temporary folder that is removed when this value is
/// dropped.
pub struct Extracted {
    folder: TempDir,
    written_bytes: u64,
    /// The entries that have not been created on the disk.
    specials: Vec<Special>,
}

/// A link, a device or a pipe.
struct Special {
    path: String,
    /// The target, if the entry is a symbolic link.
    target: Option<String>,
}

impl Extracted {
    /// Unpacks an archive. It creates no symbolic link, so that no file can be written through one.
    pub(super) fn from_archive(packing: Packing, mut file: &File) -> Result<Self, Unusable> {
        file.rewind().map_err(Unusable::ours)?;
        let mut extracted = Self {
            folder: TempDir::new().map_err(Unusable::ours)?,
            written_bytes: 0,
            specials: Vec::new(),
        };
        stream::walk(packing, file, &mut |member, data| {
            extracted.add(member, data).map(ControlFlow::Continue)
        })?;
        Ok(extracted)
    }

    /// Returns the temporary folder.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Creates the symbolic links that are inside a student's folder in `class`, where nothing
    /// follows them. Returns the paths of the entries that are still left out.
    pub fn restore_links(&mut self, class: &Path) -> Vec<String> {
        let root = self.folder.path();
        let is_restored = |special: &Special| {
            let place = root.join(&special.path);
            let within_class = place.strip_prefix(class);
            let is_students = within_class.is_ok_and(|path| path.components().count() > 1);
            // A link that is created below another link could end up outside the folder.
            let passes_link = place
                .ancestors()
                .take_while(|&folder| folder != root)
                .any(Path::is_symlink);
            let target = special
                .target
                .as_ref()
                .filter(|_| is_students && !passes_link);
            target.is_some_and(|target| symlink(target, &place).is_ok())
        };
        let left_out = self
            .specials
            .drain(..)
            .filter(|special| !is_restored(special));
        left_out.map(|special| special.path).collect()
    }

    fn add(&mut self, member: ArchiveEntry, data: &mut dyn Read) -> Result<(), Unusable> {
        let path = normal_path(&member.name)?;
        let place = self.path().join(&path);
        let too_large = || {
            Unusable::ours(format!(
                "it holds more than {} GiB or {MAX_ENTRIES} files",
                MAX_UNPACKED_BYTES >> 30
            ))
        };
        let room = MAX_UNPACKED_BYTES - self.written_bytes;
        if member.index >= MAX_ENTRIES || member.size >= room {
            return Err(too_large());
        }
        let failed = |error: io::Error| Unusable::ours(format!("{path}: {error}"));
        fs::create_dir_all(place.parent().unwrap_or(&place)).map_err(failed)?;
        match member.kind {
            EntryForm::Folder => fs::create_dir_all(place).map_err(failed)?,
            EntryForm::File { executable } => {
                // The path may be an existing hard link, whose other names must keep their content.
                let _ = fs::remove_file(&place);
                let mut file = File::create(place).map_err(failed)?;
                self.written_bytes += io::copy(&mut data.take(room), &mut file).map_err(failed)?;
                let mode = if executable { 0o755 } else { 0o644 };
                file.set_permissions(Permissions::from_mode(mode))
                    .map_err(failed)?;
            }
            EntryForm::HardLink { target } => match self.earlier_file(&target) {
                Some(_) if place.is_file() => {}
                Some(original) => fs::hard_link(original, place).map_err(failed)?,
                None => self.specials.push(Special { path, target: None }),
            },
            EntryForm::SymbolicLink { target } => self.specials.push(Special {
                path,
                target: Some(target),
            }),
            EntryForm::Special => self.specials.push(Special { path, target: None }),
        }
        match self.written_bytes < MAX_UNPACKED_BYTES {
            true => Ok(()),
            false => Err(too_large()),
        }
    }

    fn earlier_file(&self, name: &str) -> Option<PathBuf> {
        let place = self.path().join(normal_path(name).ok()?);
        place.is_file().then_some(place)
    }
}
