use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use walkdir::{DirEntry, WalkDir};

/// Every file in a scratch folder has this age since the epoch, so no verdict depends on file times.
pub const FIXED_MTIME: Duration = Duration::from_secs(1_600_000_000);

/// A folder held in memory. Paths are relative, with `/`, and none passes through a link.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    entries: BTreeMap<String, Entry>,
    bytes: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Entry {
    Folder,
    File {
        #[serde(with = "serde_bytes")]
        bytes: Vec<u8>,
        executable: bool,
    },
    /// Never followed outside the sandbox.
    Link(String),
}

impl Tree {
    pub const MAX_BYTES: u64 = 128 << 20;
    pub const MAX_ENTRIES: usize = 20_000;
    const MAX_PATH: usize = 1024;
    const MAX_NAME: usize = 255;

    /// Reads a folder without following links. Pipes, sockets and devices are left out.
    /// A folder past the limits gives an error of kind `InvalidData`.
    pub fn read(root: &Path, skip: impl Fn(&DirEntry) -> bool) -> io::Result<Self> {
        let mut tree = Self::default();
        for item in WalkDir::new(root).min_depth(1).into_iter().filter_entry(|item| !skip(item)) {
            let item = item?;
            let path = item.path().strip_prefix(root).unwrap_or(item.path()).to_string_lossy();
            let entry = read_entry(&item, Self::MAX_BYTES - tree.bytes)
                .map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))?;
            if let Some(entry) = entry {
                tree.insert(&path, entry)?;
            }
        }
        Ok(tree)
    }

    /// Adds an entry and the folders above it, or replaces a file.
    pub fn insert(&mut self, path: &str, entry: Entry) -> io::Result<()> {
        let refuse = |problem: String| Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        if !Self::is_valid_path(path) {
            return refuse(format!("the path {path:?} leaves its folder or is too long"));
        }
        for (end, _) in path.match_indices('/') {
            if *self.entries.entry(path[..end].to_owned()).or_insert(Entry::Folder) != Entry::Folder {
                return refuse(format!("{:?} is both a file and a folder", &path[..end]));
            }
        }
        if self.get(path).is_some_and(|old| (*old == Entry::Folder) != (entry == Entry::Folder)) {
            return refuse(format!("{path:?} is both a file and a folder"));
        }
        self.bytes += entry.size();
        self.bytes -= self.entries.insert(path.to_owned(), entry).map_or(0, |old| old.size());
        if self.bytes > Self::MAX_BYTES {
            return refuse(format!("it holds more than {} MiB", Self::MAX_BYTES >> 20));
        }
        if self.entries.len() > Self::MAX_ENTRIES {
            return refuse(format!("it holds more than {} files and folders", Self::MAX_ENTRIES));
        }
        Ok(())
    }

    pub fn is_valid_path(path: &str) -> bool {
        let is_name = |name: &str| !matches!(name, "" | "." | "..") && name.len() <= Self::MAX_NAME;
        path.len() <= Self::MAX_PATH && !path.contains('\0') && path.split('/').all(is_name)
    }

    pub fn get(&self, path: &str) -> Option<&Entry> {
        self.entries.get(path)
    }

    /// The empty path is the top folder.
    pub fn has_folder(&self, path: &str) -> bool {
        path.is_empty() || self.get(path) == Some(&Entry::Folder)
    }

    /// By path, so a folder comes before what it holds.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.entries.iter().map(|(path, entry)| (path.as_str(), entry))
    }

    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.entries().filter_map(|(path, entry)| match entry {
            Entry::File { bytes, .. } => Some((path, bytes.as_slice())),
            _ => None,
        })
    }

    /// An upper bound on the space that it takes in a file system.
    pub fn footprint(&self) -> u64 {
        self.bytes + self.entries.len() as u64 * 4096
    }
}

impl Entry {
    /// A file that is executable if it was, or looks like a program: run bits get lost on the way.
    pub fn file(bytes: Vec<u8>, executable: bool) -> Self {
        let executable = executable || bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF");
        Self::File { bytes, executable }
    }

    fn size(&self) -> u64 {
        match self {
            Self::File { bytes, .. } => bytes.len() as u64,
            _ => 0,
        }
    }
}

fn read_entry(item: &DirEntry, room: u64) -> io::Result<Option<Entry>> {
    let kind = item.file_type();
    Ok(if kind.is_dir() {
        Some(Entry::Folder)
    } else if kind.is_symlink() {
        Some(Entry::Link(fs::read_link(item.path())?.to_string_lossy().into_owned()))
    } else if kind.is_file() {
        let file = File::open(item.path())?;
        let metadata = file.metadata()?;
        let mut bytes = Vec::with_capacity(metadata.len().min(room) as usize);
        file.take(room + 1).read_to_end(&mut bytes)?;
        Some(Entry::file(bytes, metadata.permissions().mode() & 0o100 != 0))
    } else {
        None
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_path_leaves_the_tree() {
        let mut tree = Tree::default();
        tree.insert("link", Entry::Link("/etc".into())).unwrap();
        for path in ["../x", "/x", "a/../../x", "", "a//b", "link/x"] {
            assert!(tree.insert(path, Entry::file(vec![], false)).is_err(), "{path}");
        }
        tree.insert("a/b/c", Entry::file(vec![], false)).unwrap();
        assert!(tree.has_folder("a/b"));
        assert!(tree.insert("a/b", Entry::Link("/etc".into())).is_err());
    }
}
