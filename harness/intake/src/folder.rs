//! Reads files and folders from the disk.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use grade_common::{Entry, Tree, Unusable};
use rustix::fs::{Mode, OFlags};
use walkdir::{DirEntry, WalkDir};

use crate::limits;

/// A function that returns true if a path is the teacher's, and so is not part of a hand-in. The
/// path is absolute and has no links.
pub type IsSecret<'a> = &'a dyn Fn(&Path) -> bool;

/// The files that mark their folder as a virtual environment or a cache.
pub const GENERATED_MARKS: [&str; 2] = ["pyvenv.cfg", "CACHEDIR.TAG"];

/// The location of a file, so that it can be opened again.
struct Place {
    /// The path of the hand-in, which is absolute and has no links.
    root: PathBuf,
    /// The file's path inside the root. It is empty if the root is the file.
    within: PathBuf,
}

/// Reads a folder in name order, without junk files and without the paths for which `is_secret` is
/// true. It follows no link, and leaves out pipes, sockets and devices.
pub fn read_folder(folder: &Path, is_secret: IsSecret<'_>) -> Result<Tree, Unusable> {
    let root = folder.canonicalize().map_err(unreadable)?;
    let is_left_out = |item: &DirEntry| {
        let is_generated = || {
            GENERATED_MARKS
                .iter()
                .any(|mark| item.path().join(mark).exists())
        };
        is_junk(&item.file_name().to_string_lossy())
            || is_secret(item.path())
            || (item.file_type().is_dir() && is_generated())
    };
    // Siblings are ordered by their whole paths, which is quicker than picking out their names.
    let walk = WalkDir::new(&root)
        .sort_by(|left, right| left.path().as_os_str().cmp(right.path().as_os_str()));
    let mut tree = Tree::default();
    for item in walk
        .min_depth(1)
        .into_iter()
        .filter_entry(|item| !is_left_out(item))
    {
        let item = item.map_err(unreadable)?;
        add_item(&mut tree, &root, &item).map_err(|unusable| unreadable(unusable.reason))?;
    }
    Ok(tree)
}

/// Adds a file that was handed in by itself, as `name`.
pub fn add_loose_file(tree: &mut Tree, name: &str, path: &Path) -> Result<(), Unusable> {
    let file = open_upload(path)?;
    let place = Place {
        root: path.canonicalize().map_err(unreadable)?,
        within: PathBuf::new(),
    };
    add_file(tree, name, &file, place).map_err(|unusable| unreadable(unusable.reason))
}

/// Opens a file that was handed in by itself. A link to it is followed, because only the teacher
/// can have made that link.
pub fn open_upload(path: &Path) -> Result<File, Unusable> {
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err(unreadable("it is neither a file nor a folder"));
    }
    File::open(path).map_err(unreadable)
}

/// Returns the error for files that exist but cannot be read, which is never the student's fault.
pub fn unreadable(problem: impl std::fmt::Display) -> Unusable {
    Unusable::ours(format!("the submission cannot be read: {problem}"))
}

fn add_item(tree: &mut Tree, root: &Path, item: &DirEntry) -> Result<(), Unusable> {
    let within = item.path().strip_prefix(root).unwrap_or(item.path());
    let path = within.to_string_lossy();
    let failed = |error| failure_at(&path, error);
    let entry = match item.file_type() {
        kind if kind.is_dir() => Entry::Folder,
        kind if kind.is_symlink() => Entry::Link(
            fs::read_link(item.path())
                .map_err(failed)?
                .to_string_lossy()
                .into(),
        ),
        kind if kind.is_file() => {
            let file = File::open(item.path()).map_err(failed)?;
            return add_file(
                tree,
                &path,
                &file,
                Place {
                    root: root.to_owned(),
                    within: within.to_owned(),
                },
            );
        }
        _ => return Ok(()),
    };
    tree.insert(&path, entry)
        .map_err(|error| refusal(tree, error))
}

fn add_file(tree: &mut Tree, path: &str, file: &File, place: Place) -> Result<(), Unusable> {
    let failed = |error| failure_at(path, error);
    let metadata = file.metadata().map_err(failed)?;
    let wanted = limits::bytes_to_hold(metadata.len(), tree.held_bytes())?;
    let mut bytes = Vec::with_capacity(wanted as usize);
    file.take(wanted).read_to_end(&mut bytes).map_err(failed)?;
    // The mode of a single uploaded file comes from the course system, and not from the student.
    let is_loose = place.within.as_os_str().is_empty();
    let is_executable = !is_loose && metadata.permissions().mode() & 0o100 != 0;
    let entry = Entry::file(bytes, is_executable);
    let inserted = match wanted < metadata.len() {
        true => tree.insert_cut_short(path, entry, metadata.len(), move || place.open()),
        false => tree.insert(path, entry),
    };
    inserted.map_err(|error| refusal(tree, error))
}

fn failure_at(path: &str, error: io::Error) -> Unusable {
    Unusable::ours(format!("{path}: {error}"))
}

fn refusal(tree: &Tree, error: io::Error) -> Unusable {
    match limits::is_overfull(tree) {
        true => limits::too_many_entries(),
        false => Unusable::ours(format!("{error}; grade a copy in which it is renamed")),
    }
}

impl Place {
    /// Opens the file one component at a time, so that a link which appeared after the first
    /// reading is not followed.
    fn open(&self) -> io::Result<File> {
        // With NONBLOCK, the call returns even if a pipe has replaced the file.
        let flags =
            OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        let mut descriptor = rustix::fs::open(&self.root, flags, Mode::empty())?;
        for name in &self.within {
            descriptor = rustix::fs::openat(&descriptor, name, flags, Mode::empty())?;
        }
        let file = File::from(descriptor);
        if file.metadata()?.is_file() {
            Ok(file)
        } else {
            Err(io::Error::other("it is no longer a file"))
        }
    }
}

/// Returns true for a file that an editor, an archiver or an earlier run left behind, and that no
/// program needs.
pub fn is_junk(name: &str) -> bool {
    matches!(
        name,
        ".git" | "__MACOSX" | "__pycache__" | ".DS_Store" | "Thumbs.db"
    ) || name.starts_with("._")
        || name.ends_with(":Zone.Identifier")
}

/// Returns the entries of a folder without junk files, sorted by name.
pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = folder
        .read_dir()?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| !is_junk(&crate::names::file_name(path)));
    paths.sort();
    Ok(paths)
}
