//! Tells whether anything in a folder has changed, without reading its files. A *stamp* is a hash
//! of the names, sizes and times of files.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirEntry, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use grade_common::Digest;
use grade_sandbox::Access;
use rayon::prelude::*;

use super::places::{is_system, real};

/// The kernel's files have no meaningful times.
const KERNEL: [&str; 2] = ["/sys", "/proc"];
/// A store's files never change. A new version has a new path, which shows in whatever leads to it.
const STORES: [&str; 2] = ["/nix/store", "/gnu/store"];
/// The files in which package managers record what they have installed.
const PACKAGE_REGISTERS: [&str; 5] = [
    "/var/lib/dpkg/status",
    "/var/lib/rpm/rpmdb.sqlite",
    "/usr/lib/sysimage/rpm/rpmdb.sqlite",
    "/var/lib/pacman/local",
    "/lib/apk/db/installed",
];
/// The depth of `/usr/share/java/course.jar`. People put files into the system's folders by hand
/// down to here. What lies deeper is the bulk of a machine's files, and counts by the register.
const HAND_MADE_DEPTH: usize = 4;
/// At most this many links in a row are followed out of a folder, so that a loop of links ends.
const MOST_LINKS: usize = 3;

/// Says whether a program can read the target of a link.
#[derive(Clone, Copy, PartialEq)]
pub enum Links {
    /// The target is readable only if it has been granted, and then it has a stamp of its own.
    Confined,
    /// The target is always readable, because the sandbox hides no files.
    Followed,
}

/// The stamps of one run, each as it was when first asked for.
pub struct Stamps {
    links: Links,
    /// A digest of the package registers; `None` on a machine without one.
    packages: Option<String>,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    /// The stamps by the digest of an [`Access`].
    accesses: HashMap<String, String>,
    /// The stamps by a path and the paths inside it that were left out.
    trees: HashMap<(PathBuf, Vec<PathBuf>), u64>,
}

impl Stamps {
    pub fn new(links: Links) -> Self {
        let registers = PACKAGE_REGISTERS.map(Path::new);
        let packages = registers.iter().any(|path| path.exists()).then(|| {
            let mut digest = Digest::default();
            registers
                .iter()
                .fold(&mut digest, |digest, path| digest.stamp(path))
                .finish()
        });
        Self {
            links,
            packages,
            known: Mutex::default(),
        }
    }

    /// Returns a digest of the names, sizes and times of all files that `access` makes readable.
    pub fn of(&self, access: &Access) -> String {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let Known { accesses, trees } = &mut *known;
        let key = Digest::default().value(access).finish();
        let stamp = accesses.entry(key).or_insert_with(|| {
            let secret: HashSet<_> = access.secret.iter().map(|path| real(path)).collect();
            let wanted = separate_trees(&access.readable, &secret);
            let stamp_tree = |tree: &(PathBuf, Vec<PathBuf>)| {
                let (top, left_out) = tree;
                let walk = Walk {
                    is_skipped: &|path| left_out.iter().any(|other| other == path),
                    links: self.links,
                    trusts_register: self.packages.is_some()
                        && is_packaged(top)
                        && !is_one_package(top),
                };
                let stamp = trees.get(tree).copied();
                stamp.unwrap_or_else(|| walk.stamp(top, MOST_LINKS))
            };
            let stamps: Vec<u64> = on_own_thread(|| wanted.par_iter().map(stamp_tree).collect());
            let mut digest = Digest::default();
            digest.value(&self.packages);
            for (tree, stamp) in wanted.into_iter().zip(stamps) {
                digest.bytes(tree.0.as_os_str().as_encoded_bytes());
                digest.value(&stamp);
                trees.insert(tree, stamp);
            }
            digest.finish()
        });
        stamp.clone()
    }

    /// Returns a digest of all files at `path`, except the skipped ones. It is computed on every
    /// call.
    pub fn of_folder(&self, path: &Path, is_skipped: &(dyn Fn(&Path) -> bool + Sync)) -> String {
        let walk = Walk {
            is_skipped,
            links: self.links,
            trusts_register: false,
        };
        let stamp = on_own_thread(|| walk.stamp(path, MOST_LINKS));
        format!("{stamp:016x}")
    }
}

fn is_never_stamped(path: &Path) -> bool {
    let is_device = path.starts_with("/dev") && !path.starts_with("/dev/shm");
    is_device
        || KERNEL
            .iter()
            .chain(&STORES)
            .any(|never| path.starts_with(never))
}

/// Returns true if the path lies where a package manager installs files.
fn is_packaged(path: &Path) -> bool {
    is_system(path) && !path.starts_with("/usr/local")
}

/// Returns true if a system path is as specific as `/usr/lib/python3`. If a command needs such a
/// folder or the teacher grants it, every file there is stamped.
fn is_one_package(path: &Path) -> bool {
    depth_of(path) >= HAND_MADE_DEPTH - 1
}

fn depth_of(path: &Path) -> usize {
    path.iter().count() - 1
}

/// Returns the sorted real paths of `readable`, each with the secrets inside it. A path is left out
/// if the walk of another one reaches it.
fn separate_trees(readable: &[PathBuf], secret: &HashSet<PathBuf>) -> Vec<(PathBuf, Vec<PathBuf>)> {
    let tops: HashSet<_> = readable.iter().map(|path| real(path)).collect();
    let is_reached = |top: &Path| {
        let mut open = top.ancestors().take_while(|path| !secret.contains(*path));
        let is_walked_whole = |above: &Path| !is_packaged(above) || is_one_package(above);
        let needs_whole_walk = is_packaged(top) && is_one_package(top);
        open.any(|above| {
            above != top && tops.contains(above) && (is_walked_whole(above) || !needs_whole_walk)
        })
    };
    let with_secrets = |top: &PathBuf| {
        let mut within: Vec<_> = secret.iter().filter(|it| it.starts_with(top)).collect();
        within.sort();
        (top.clone(), within.into_iter().cloned().collect())
    };
    let mut trees: Vec<_> = tops
        .iter()
        .filter(|top| !is_reached(top) && !secret.contains(*top))
        .map(with_secrets)
        .collect();
    trees.sort();
    trees
}

/// Runs `work` on a new thread. A rayon worker that waited here would start other tests meanwhile.
fn on_own_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let joined = std::thread::scope(|scope| scope.spawn(work).join());
    joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Looks up every file below a folder. A machine has hundreds of thousands, so a file costs one
/// system call and a quick hash. No submission can write there, so the hash need not resist attack.
struct Walk<'a> {
    is_skipped: &'a (dyn Fn(&Path) -> bool + Sync),
    links: Links,
    /// If this is true, the walk ends at [`HAND_MADE_DEPTH`] in the folders of packages.
    trusts_register: bool,
}

impl Walk<'_> {
    /// Stamps a file or a folder. The entries' stamps are summed, so their order does not count.
    fn stamp(&self, path: &Path, links_left: usize) -> u64 {
        let is_too_deep =
            self.trusts_register && is_packaged(path) && depth_of(path) >= HAND_MADE_DEPTH;
        if is_never_stamped(path) {
            return 0;
        }
        let Some(entries) = (!is_too_deep).then(|| entries_of(path)).flatten() else {
            return hash(&numbers_of(path.metadata()));
        };
        // A folder's times change with what is skipped in it, and its entries tell the rest.
        let rights = path.metadata().map(|it| [it.mode(), it.uid(), it.gid()]);
        hash(&(self.stamp_entries(&entries, links_left), rights.ok()))
    }

    fn stamp_entries(&self, entries: &[(OsString, DirEntry)], links_left: usize) -> u64 {
        let stamp_entry = |(name, entry): &(OsString, DirEntry)| {
            let path = entry.path();
            if (self.is_skipped)(&path) {
                0
            } else if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                hash(&(name, self.stamp_file(entry, links_left)))
            } else if name == "__pycache__" {
                // Python makes the folder on any run, so one with only bytecode counts as absent.
                let sources = entries.iter().filter_map(|(name, _)| name.to_str());
                let modules: HashSet<_> = sources.filter_map(|it| it.strip_suffix(".py")).collect();
                let mut inner = entries_of(&path).unwrap_or_default();
                inner.retain(|(name, _)| !is_compiled_from(name, &modules));
                self.stamp_entries(&inner, links_left).rotate_left(1)
            } else {
                hash(&(name, self.stamp(&path, links_left)))
            }
        };
        entries
            .par_iter()
            .map(stamp_entry)
            .reduce(|| 0, u64::wrapping_add)
    }

    fn stamp_file(&self, entry: &DirEntry, links_left: usize) -> ([i64; 5], Option<u64>) {
        let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
        let target = is_link.then(|| self.stamp_target(&entry.path(), links_left));
        (numbers_of(entry.metadata()), target.flatten())
    }

    /// Stamps the path of a link's target, and also its content if only the link makes that
    /// readable.
    fn stamp_target(&self, link: &Path, links_left: usize) -> Option<u64> {
        // The system has thousands of links, nearly all of them to its own files.
        if is_packaged(link) {
            return None;
        }
        let target = fs::canonicalize(link).ok()?;
        if is_never_stamped(&target) && !is_system(&target) {
            return None;
        }
        let is_local = link
            .parent()
            .is_some_and(|folder| target.starts_with(folder) || folder.starts_with(&target));
        let is_followed = self.links == Links::Followed
            && links_left > 0
            && !is_local
            && !is_system(&target)
            && !(self.is_skipped)(&target);
        let content = is_followed.then(|| self.stamp(&target, links_left - 1));
        Some(hash(&(target, content)))
    }
}

/// Returns the numbers that identify a file's state. Every write moves the change time.
fn numbers_of(metadata: io::Result<Metadata>) -> [i64; 5] {
    metadata.map_or([0; 5], |file| {
        let (inode, length) = (file.ino() as i64, file.len() as i64);
        [inode, length, file.mtime(), file.ctime(), file.ctime_nsec()]
    })
}

/// This hash is stable for one build of `grade`, and a cache entry is valid for no longer.
fn hash(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Lists a folder. The result is `None` for a file, or for a folder that cannot be listed.
fn entries_of(folder: &Path) -> Option<Vec<(OsString, DirEntry)>> {
    let entries = folder.read_dir().ok()?.flatten();
    Some(entries.map(|entry| (entry.file_name(), entry)).collect())
}

/// Returns true if `name` is bytecode such as `a.cpython-312.pyc` for one of the `modules`. Python
/// writes such a file on any run, and uses it only while it matches the source, which is stamped.
fn is_compiled_from(name: &OsStr, modules: &HashSet<&str>) -> bool {
    let module = name
        .to_str()
        .and_then(|name| name.strip_suffix(".pyc")?.split('.').next());
    module.is_some_and(|module| modules.contains(module))
}
