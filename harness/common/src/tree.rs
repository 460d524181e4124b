//! A folder's files, held in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use walkdir::{DirEntry, WalkDir};

/// Every file in a sandbox has this modification time, so that no verdict depends on file times.
pub const FIXED_MTIME: Duration = Duration::from_secs(1_600_000_000);

/// A folder held in memory. Paths are relative, with `/`, and none passes through a link.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    entries: BTreeMap<String, Entry>,
    bytes: u64,
    marks: Box<Marks>,
}

/// Further facts about a few entries, by path.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Marks {
    cut_short: BTreeMap<String, CutFile>,
    backdated: BTreeSet<String>,
}

/// A large file of which only the start is held in memory.
#[derive(Clone, Serialize, Deserialize)]
struct CutFile {
    size: u64,
    /// Opens the whole file. This function is not sent along when the tree goes to another process.
    #[serde(skip)]
    open: Option<Arc<dyn Fn() -> io::Result<File> + Send + Sync + RefUnwindSafe>>,
}

impl PartialEq for CutFile {
    fn eq(&self, other: &Self) -> bool {
        self.size == other.size
    }
}

impl fmt::Debug for CutFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("CutFile")
            .field("size", &self.size)
            .finish_non_exhaustive()
    }
}

/// One entry of a tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Entry {
    /// A folder. The things inside it have entries of their own.
    Folder,
    /// A regular file.
    File {
        /// The file's content, or only its start if the file is cut short.
        #[serde(with = "serde_bytes")]
        bytes: Vec<u8>,
        /// This is true if the file is executable.
        executable: bool,
    },
    /// A symbolic link. It is never followed outside the sandbox.
    Link(String),
}

impl Tree {
    /// The largest number of bytes that a tree holds. Of a file that is cut short, only the start
    /// counts.
    pub const MAX_BYTES: u64 = 1 << 30;
    /// The largest number of files, folders and links in a tree.
    pub const MAX_ENTRIES: usize = 500_000;
    /// The number of bytes that are held of a file that is cut short.
    pub const HEAD_BYTES: u64 = 4 << 10;
    const MAX_PATH: usize = 1024;
    const MAX_NAME: usize = 255;

    /// Reads a folder whole, without following links. Pipes, sockets and devices are left out.
    /// A folder past the limits gives an error of kind `InvalidData`.
    pub fn read(root: &Path, skip: impl Fn(&DirEntry) -> bool) -> io::Result<Self> {
        let mut tree = Self::default();
        for item in WalkDir::new(root)
            .min_depth(1)
            .into_iter()
            .filter_entry(|item| !skip(item))
        {
            let item = item?;
            let path = item
                .path()
                .strip_prefix(root)
                .unwrap_or(item.path())
                .to_string_lossy();
            let entry = read_entry(&item, Self::MAX_BYTES - tree.bytes)
                .map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))?;
            if let Some(entry) = entry {
                tree.insert(&path, entry)?;
            }
        }
        Ok(tree)
    }

    /// Adds an entry and the folders above it, or replaces a file and clears its marks.
    pub fn insert(&mut self, path: &str, entry: Entry) -> io::Result<()> {
        let refuse = |problem: String| Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        if !Self::is_valid_path(path) {
            return refuse(format!(
                "the path {path:?} leaves its folder or is too long"
            ));
        }
        let parent = path.rsplit_once('/').map_or("", |(parent, _)| parent);
        if !self.has_folder(parent) {
            for (end, _) in path.match_indices('/') {
                if *self
                    .entries
                    .entry(path[..end].to_owned())
                    .or_insert(Entry::Folder)
                    != Entry::Folder
                {
                    return refuse(format!("{:?} is both a file and a folder", &path[..end]));
                }
            }
        }
        if self
            .get(path)
            .is_some_and(|old| (*old == Entry::Folder) != (entry == Entry::Folder))
        {
            return refuse(format!("{path:?} is both a file and a folder"));
        }
        self.marks.cut_short.remove(path);
        self.marks.backdated.remove(path);
        self.bytes += entry.size();
        self.bytes -= self
            .entries
            .insert(path.to_owned(), entry)
            .map_or(0, |old| old.size());
        if self.bytes > Self::MAX_BYTES {
            return refuse(format!("it holds more than {} MiB", Self::MAX_BYTES >> 20));
        }
        if self.entries.len() > Self::MAX_ENTRIES {
            return refuse(format!(
                "it holds more than {} files and folders",
                Self::MAX_ENTRIES
            ));
        }
        Ok(())
    }

    /// Adds a file of `size` bytes, of which only `head` is held. `open` opens the whole file if
    /// needed.
    pub fn insert_cut_short(
        &mut self,
        path: &str,
        head: Entry,
        size: u64,
        open: impl Fn() -> io::Result<File> + Send + Sync + RefUnwindSafe + 'static,
    ) -> io::Result<()> {
        self.insert(path, head)?;
        self.marks.cut_short.insert(
            path.to_owned(),
            CutFile {
                size,
                open: Some(Arc::new(open)),
            },
        );
        Ok(())
    }

    /// Returns the path and the real size of each file of which only the start is held.
    pub fn cut_short(&self) -> impl Iterator<Item = (&str, u64)> {
        self.marks
            .cut_short
            .iter()
            .map(|(path, file)| (path.as_str(), file.size))
    }

    /// Returns true if only the start of this file is held.
    pub fn is_cut_short(&self, path: &str) -> bool {
        self.marks.cut_short.contains_key(path)
    }

    /// Reads a whole file, from its origin if it was cut short. A file over [`Self::MAX_BYTES`]
    /// gives an error of kind `FileTooLarge`.
    pub fn read_whole(&self, path: &str) -> io::Result<Vec<u8>> {
        let Some(&CutFile { size, .. }) = self.marks.cut_short.get(path) else {
            return Ok(self.held_of(path)?.to_vec());
        };
        if size > Self::MAX_BYTES {
            let problem = format!("{path} is larger than {} MiB", Self::MAX_BYTES >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, problem));
        }
        let mut bytes = Vec::with_capacity(size as usize);
        self.open_whole(path)?.take(size).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Opens a whole file of any size. This may be the original file, so it must not be given to a
    /// submission.
    pub fn open_whole(&self, path: &str) -> io::Result<File> {
        let held = self.held_of(path)?;
        let file = match self.marks.cut_short.get(path) {
            Some(cut_file) => cut_file.reopen(held),
            None => temporary_file(held),
        };
        file.map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))
    }

    fn held_of(&self, path: &str) -> io::Result<&[u8]> {
        match self.get(path) {
            Some(Entry::File { bytes, .. }) => Ok(bytes),
            _ => Err(io::Error::new(
                io::ErrorKind::NotFound,
                format!("there is no file {path}"),
            )),
        }
    }

    /// Marks an entry as older than the others.
    pub fn backdate(&mut self, path: &str) {
        if self.entries.contains_key(path) {
            self.marks.backdated.insert(path.to_owned());
        }
    }

    /// Returns true if this entry is marked as older than the others.
    pub fn is_backdated(&self, path: &str) -> bool {
        self.marks.backdated.contains(path)
    }

    /// Removes the entries that `keep` rejects. If it rejects a folder, it must reject everything
    /// inside.
    pub fn retain(&mut self, mut keep: impl FnMut(&str, &Entry) -> bool) {
        self.entries.retain(|path, entry| keep(path, entry));
        self.account_for_removals();
    }

    /// Returns a copy with only the entries that `keep` accepts.
    pub fn filtered(&self, mut keep: impl FnMut(&str, &Entry) -> bool) -> Self {
        let kept = self.entries().filter(|(path, entry)| keep(path, entry));
        let entries = kept
            .map(|(path, entry)| (path.to_owned(), entry.clone()))
            .collect();
        let mut tree = Self {
            entries,
            bytes: 0,
            marks: self.marks.clone(),
        };
        tree.account_for_removals();
        tree
    }

    fn account_for_removals(&mut self) {
        self.bytes = self.entries.values().map(Entry::size).sum();
        self.marks
            .cut_short
            .retain(|path, _| self.entries.contains_key(path));
        self.marks
            .backdated
            .retain(|path| self.entries.contains_key(path));
    }

    /// Returns the number of bytes of the tree's files that are in memory.
    pub fn held_bytes(&self) -> u64 {
        self.bytes
    }

    /// Returns true if a path is relative, stays within its folder, and is not too long.
    pub fn is_valid_path(path: &str) -> bool {
        let is_name = |name: &str| !matches!(name, "" | "." | "..") && name.len() <= Self::MAX_NAME;
        path.len() <= Self::MAX_PATH && !path.contains('\0') && path.split('/').all(is_name)
    }

    /// Returns the entry at exactly this path.
    pub fn get(&self, path: &str) -> Option<&Entry> {
        self.entries.get(path)
    }

    /// Returns true if the tree has this folder. The empty path is the top folder.
    pub fn has_folder(&self, path: &str) -> bool {
        path.is_empty() || self.get(path) == Some(&Entry::Folder)
    }

    /// Returns all entries in the order of their paths, so a folder comes before its contents.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.entries
            .iter()
            .map(|(path, entry)| (path.as_str(), entry))
    }

    /// Returns the files with their bytes. A file that is cut short gives only its start.
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.entries().filter_map(|(path, entry)| match entry {
            Entry::File { bytes, .. } => Some((path, bytes.as_slice())),
            _ => None,
        })
    }

    /// Returns an upper bound on the space that the tree takes in a file system.
    pub fn footprint(&self) -> u64 {
        self.bytes + self.entries.len() as u64 * 4096
    }
}

impl Entry {
    /// Makes a file entry. A file that looks like a program is executable too, because uploads and
    /// archives often lose that permission.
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

impl CutFile {
    /// Opens the file again. It fails if the file's size or start has changed.
    fn reopen(&self, head: &[u8]) -> io::Result<File> {
        let open = self
            .open
            .as_ref()
            .ok_or_else(|| io::Error::other("only its head is at hand"))?;
        let mut file = open()?;
        let mut present_head = Vec::new();
        file.rewind()?;
        (&file)
            .take(head.len() as u64)
            .read_to_end(&mut present_head)?;
        if file.metadata()?.len() != self.size || present_head != head {
            return Err(io::Error::other("it has changed since it was first read"));
        }
        file.rewind()?;
        Ok(file)
    }
}

fn temporary_file(bytes: &[u8]) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file)
}

fn read_entry(item: &DirEntry, room: u64) -> io::Result<Option<Entry>> {
    let kind = item.file_type();
    Ok(if kind.is_dir() {
        Some(Entry::Folder)
    } else if kind.is_symlink() {
        Some(Entry::Link(
            fs::read_link(item.path())?.to_string_lossy().into_owned(),
        ))
    } else if kind.is_file() {
        let file = File::open(item.path())?;
        let metadata = file.metadata()?;
        let mut bytes = Vec::with_capacity(metadata.len().min(room) as usize);
        file.take(room + 1).read_to_end(&mut bytes)?;
        Some(Entry::file(
            bytes,
            metadata.permissions().mode() & 0o100 != 0,
        ))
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
            assert!(
                tree.insert(path, Entry::file(vec![], false)).is_err(),
                "{path}"
            );
        }
        tree.insert("a/b/c", Entry::file(vec![], false)).unwrap();
        assert!(tree.has_folder("a/b"));
        assert!(tree.insert("a/b", Entry::Link("/etc".into())).is_err());
    }

    /// Makes a tree with `a/cut`, a file of five bytes of which `he` is held and which now holds
    /// `present`. That file and `b` are backdated.
    fn marked_tree(present: &'static [u8]) -> Tree {
        let mut tree = Tree::default();
        tree.insert_cut_short("a/cut", Entry::file(b"he".into(), false), 5, || {
            temporary_file(present)
        })
        .unwrap();
        tree.insert("b", Entry::file(b"whole".into(), false))
            .unwrap();
        tree.backdate("a/cut");
        tree.backdate("b");
        tree
    }

    #[test]
    fn a_cut_file_is_fetched_unless_it_has_changed() {
        let tree = marked_tree(b"hello");
        assert_eq!(tree.cut_short().collect::<Vec<_>>(), [("a/cut", 5)]);
        assert_eq!(tree.read_whole("a/cut").unwrap(), b"hello");
        assert_eq!(tree.read_whole("b").unwrap(), b"whole");
        assert!(tree.read_whole("a").is_err());
        assert!(marked_tree(b"hello!").read_whole("a/cut").is_err());
        assert!(marked_tree(b"jello").read_whole("a/cut").is_err());
    }

    #[test]
    fn marks_reach_another_process_but_the_way_to_the_file_does_not() {
        let tree = marked_tree(b"hello");
        let received: Tree = postcard::from_bytes(&postcard::to_stdvec(&tree).unwrap()).unwrap();
        assert_eq!(received, tree);
        assert!(received.read_whole("a/cut").is_err());
    }

    #[test]
    fn marks_go_with_their_file() {
        let mut tree = marked_tree(b"hello");
        assert_eq!(
            tree.filtered(|path, _| path != "b")
                .read_whole("a/cut")
                .unwrap(),
            b"hello"
        );
        let filtered = tree.filtered(|path, _| path == "b");
        tree.retain(|path, _| path == "b");
        assert_eq!(tree, filtered);
        assert_eq!(tree.held_bytes(), 5);
        assert!(
            tree.is_backdated("b") && !tree.is_backdated("a/cut") && !tree.is_cut_short("a/cut")
        );

        let mut tree = marked_tree(b"hello");
        tree.insert("a/cut", Entry::file(b"hello".into(), false))
            .unwrap();
        assert!(!tree.is_backdated("a/cut") && !tree.is_cut_short("a/cut"));
    }
}
