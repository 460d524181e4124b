//! Reads one folder, repository, archive or file.

use std::path::Path;

use grade_common::Unusable;

use crate::contents::Contents;
use crate::folder::{self, IsSecret};
use crate::origin::Origin;
use crate::parcel::{self, Packer};
use crate::systems::{self, Item};
use crate::terms::Terms;
use crate::{archive, git, names};

/// Reads a folder, a Git repository, an archive or a single file.
pub fn read(path: &Path, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
    read_on(path, Terms::new(is_secret))
}

/// As [`read`], where more is known of what counts.
pub fn read_on(path: &Path, terms: Terms<'_>) -> Result<Contents, Unusable> {
    read_as(path, &names::file_name(path), terms)
}

/// As [`read_on`], with `name` for what the student called it.
pub fn read_as(path: &Path, name: &str, terms: Terms<'_>) -> Result<Contents, Unusable> {
    let contents = if path.is_dir() {
        parcel::open(read_folder(path, terms)?, packer_of(path), terms.suite)?
    } else if archive::is_archive_file(path) {
        let contents = archive::unpack(name, folder::open_upload(path)?)?;
        parcel::open(contents, Packer::Student, terms.suite)?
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

fn read_folder(path: &Path, terms: Terms<'_>) -> Result<Contents, Unusable> {
    git::read(path, terms).unwrap_or_else(|| {
        Ok(Contents {
            tree: folder::read_folder(path, terms.is_secret)?,
            ..Contents::default()
        })
    })
}

/// Moodle makes a folder of a student's uploads.
fn packer_of(folder: &Path) -> Packer {
    let label = systems::label(Item {
        name: &names::file_name(folder),
        is_folder: true,
    });
    match label.origin {
        Origin::Moodle { .. } if label.own_name.is_empty() => Packer::CourseSystem,
        _ => Packer::Student,
    }
}
