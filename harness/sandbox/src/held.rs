//! Tracks the files and folders of a tree that a persistent process has open.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

/// Paths with their inode numbers. A file that a job has changed is created again for the next job,
/// and so gets another inode.
pub struct HeldFiles(Vec<(PathBuf, u64)>);

impl HeldFiles {
    pub fn of(paths: impl IntoIterator<Item = PathBuf>) -> io::Result<Self> {
        let with_inode = |path: PathBuf| path.metadata().map(|file| (path, file.ino()));
        let held = paths.into_iter().map(with_inode);
        held.collect::<io::Result<_>>().map(Self)
    }

    /// Returns true if each path still leads to the file that the process has open.
    pub fn is_in_place(&self) -> bool {
        self.0
            .iter()
            .all(|(path, inode)| path.metadata().is_ok_and(|file| file.ino() == *inode))
    }
}
