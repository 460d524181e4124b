//! Finds what stays hidden within a folder that is otherwise readable as a whole.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::places::name_of;

/// Other hidden folders stay readable, because toolchains keep packages in some of them.
const PRIVATE_FOLDERS: [&str; 5] = [".git", ".hg", ".svn", ".ssh", ".gnupg"];

/// Returns the private entries of `top`, down to `depth`: hidden files, version control, and
/// entries that other users cannot read although they can read the folder.
pub fn private_entries(top: &Path, depth: usize) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut walk = WalkDir::new(top).min_depth(1).max_depth(depth).into_iter();
    while let Some(entry) = walk.next() {
        let Ok(entry) = entry else { continue };
        let Ok(metadata) = entry.metadata() else {
            continue;
        };
        let (path, name) = (entry.path(), name_of(entry.path()));
        let is_closed = || metadata.mode() & 0o4 == 0 && path.parent().is_some_and(is_open);
        let is_private = if metadata.is_dir() {
            PRIVATE_FOLDERS.contains(&name) || is_closed()
        } else {
            let is_program = metadata.mode() & 0o100 != 0;
            metadata.is_file() && (name.starts_with('.') || (!is_program && is_closed()))
        };
        if is_private {
            found.push(path.to_owned());
            if metadata.is_dir() {
                walk.skip_current_dir();
            }
        }
    }
    found
}

/// Returns true if every user may read the file or list the folder.
pub fn is_open(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|metadata| metadata.mode() & 0o4 != 0)
}
