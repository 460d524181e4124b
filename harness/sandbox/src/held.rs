//! The files and folders of a tree that a resident holds on to.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

/// Paths with their inodes. What a job changes is made anew for the next, under another inode.
pub struct Held(Vec<(PathBuf, u64)>);

impl Held {
    pub fn of(paths: impl IntoIterator<Item = PathBuf>) -> io::Result<Self> {
        let with_inode = |path: PathBuf| path.metadata().map(|file| (path, file.ino()));
        let held = paths.into_iter().map(with_inode);
        held.collect::<io::Result<_>>().map(Self)
    }

    /// Whether each path still leads to what is held.
    pub fn is_in_place(&self) -> bool {
        self.0
            .iter()
            .all(|(path, inode)| path.metadata().is_ok_and(|file| file.ino() == *inode))
    }
}
