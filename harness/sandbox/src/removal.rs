//! Removes whatever a job has left, however deep or however locked its folders are.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// Removes whatever is at `path`, without following links.
pub fn remove(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(metadata) if metadata.is_dir() => empty(path).and_then(|()| fs::remove_dir(path)),
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

/// Empties a folder of any depth and with any modes. Deeper folders are moved up instead of
/// entered, so that paths stay short and few descriptors are open.
pub fn empty(top: &Path) -> io::Result<()> {
    empty_but(top, &[])
}

/// Empties a folder as [`empty`] does, but leaves the entries `kept` as they are.
pub fn empty_but(top: &Path, kept: &[PathBuf]) -> io::Result<()> {
    let mut pending = files_removed(top, kept)?;
    let mut moved = 0_u64;
    while let Some(folder) = pending.pop() {
        for inner in files_removed(&folder, &[])? {
            let place = loop {
                moved += 1;
                let place = top.join(moved.to_string());
                if !place.exists() {
                    break place;
                }
            };
            unlock(&inner)?;
            fs::rename(&inner, &place)?;
            pending.push(place);
        }
        fs::remove_dir(&folder)?;
    }
    Ok(())
}

fn unlock(folder: &Path) -> io::Result<()> {
    fs::set_permissions(folder, Permissions::from_mode(0o755))
}

/// Removes everything but the folders in `folder`, and returns those folders.
fn files_removed(folder: &Path, kept: &[PathBuf]) -> io::Result<Vec<PathBuf>> {
    unlock(folder)?;
    let mut folders = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if kept.contains(&entry.path()) {
            continue;
        }
        match entry.file_type()?.is_dir() {
            true => folders.push(entry.path()),
            false => fs::remove_file(entry.path())?,
        }
    }
    Ok(folders)
}
