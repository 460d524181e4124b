//! Reads one folder, repository, archive or file.

use std::path::Path;

use grade_common::Unusable;

use crate::contents::Contents;
use crate::folder::{self, IsSecret};

use crate::nested_archives::{self, Packer};
use crate::read_options::ReadOptions;
use crate::systems::{self, Item};
use crate::{archive, git, names};

/// Reads a folder, a Git repository, an archive or a single file.
pub fn read(path: &Path, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
    read_on(path, ReadOptions::new(is_secret))
}

/// Works like [`read`], with options that say which files count.
pub fn read_on(path: &Path, options: ReadOptions<'_>) -> Result<Contents, Unusable> {
    read_as(path, &names::file_name(path), options)
}

/// Works like [`read_on`], where `name` is the name that the student gave the upload.
pub fn read_as(path: &Path, name: &str, options: ReadOptions<'_>) -> Result<Contents, Unusable> {
    let contents = if path.is_dir() {
        nested_archives::open(read_folder(path, options)?, packer_of(path), options.suite)?
    } else if archive::is_archive_file(path) {
        let contents = archive::unpack(name, folder::open_upload(path)?)?;
        nested_archives::open(contents, Packer::Student, options.suite)?
    } else {
        let mut contents = Contents {
            is_loose: true,
            ..Contents::default()
        };
        folder::add_loose_file(&mut contents.tree, name, path)?;
        contents
    };
    git::refuse_packed_history(&contents.tree, name)?;
    Ok(contents)
}

fn read_folder(path: &Path, options: ReadOptions<'_>) -> Result<Contents, Unusable> {
    git::read(path, options).unwrap_or_else(|| {
        Ok(Contents {
            tree: folder::read_folder(path, options.is_secret)?,
            ..Contents::default()
        })
    })
}

/// Returns who put a folder's files together: the student or the course system.
fn packer_of(folder: &Path) -> Packer {
    let label = systems::label(Item {
        name: &names::file_name(folder),
        is_folder: true,
    });
    match systems::is_folder_of_uploads(&label) {
        true => Packer::CourseSystem,
        false => Packer::Student,
    }
}
