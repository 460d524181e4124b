//! Fills the scratch folder in which jobs run, and restores it between them.

use std::collections::BTreeSet;
use std::fs::{self, DirBuilder, File, OpenOptions, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, utimensat};
use serde_bytes::ByteBuf;
use walkdir::{DirEntry, WalkDir};

use crate::folders::{Folders, HomeLink};
use crate::platform::{Changes, FolderSettings};
use crate::removal::{empty, empty_but, remove};
use crate::{Entry, FIXED_MTIME, Job, Tree, UnreadableTree};

/// A backdated file is this much older than the other files.
const BACKDATING: Duration = Duration::from_secs(24 * 60 * 60);

/// The folders of a sandbox, with the tree that each job finds in them.
pub struct Scratch {
    pub folders: Folders,
    tree: Tree,
    changes: Changes,
    /// The settings of the writable folders when they were new.
    original_settings: Vec<FolderSettings>,
    /// The number of bytes in use when the job began.
    baseline: u64,
}

impl Scratch {
    pub fn new(folders: Folders) -> io::Result<Self> {
        Ok(Self {
            original_settings: settings_of(&folders)?,
            folders,
            tree: Tree::default(),
            changes: Changes::default(),
            baseline: 0,
        })
    }

    /// Fails if a job has changed a writable folder itself, for example its mode or an extended
    /// attribute. Landlock's rules are tied to these folders, so only a new sandbox has new ones.
    fn check_top_folders(&self) -> io::Result<()> {
        match settings_of(&self.folders).is_ok_and(|now| now == self.original_settings) {
            true => Ok(()),
            false => Err(io::Error::other(
                "an earlier program changed the settings of a writable folder",
            )),
        }
    }

    pub fn load(&mut self, tree: Tree) -> io::Result<()> {
        self.folders.check_intact()?;
        self.tree = tree;
        self.rebuild()
    }

    pub fn working_folder(&self, job: &Job) -> PathBuf {
        self.folders.work.join(&job.folder).components().collect()
    }

    /// Undoes the last job and puts this one's files in place.
    pub fn prepare(&mut self, job: &Job) -> io::Result<()> {
        let mut names = job
            .files
            .iter()
            .map(|(name, _)| name)
            .chain(&job.output_file);
        if !self.tree.has_folder(&job.folder) || !names.all(|name| Tree::is_valid_path(name)) {
            return Err(io::Error::other(
                "the job names a path outside its working folder",
            ));
        }
        self.folders.check_intact()?;
        if !matches!(self.undo_changes(), Ok(true)) {
            self.rebuild()?;
        }
        let folder = self.working_folder(job);
        if let Some(name) = &job.output_file {
            make_room(&folder, name)?;
        }
        for (name, bytes) in &job.files {
            // The product of an earlier stage may be the program that this stage runs.
            let is_program = bytes.starts_with(b"#!") || bytes.starts_with(b"\x7fELF");
            let mut options = OpenOptions::new();
            options
                .write(true)
                .create_new(true)
                .mode(if is_program { 0o755 } else { 0o644 });
            options.open(make_room(&folder, name)?)?.write_all(bytes)?;
        }
        self.baseline = match self.folders.shared_disk {
            Some(_) => {
                self.tree.footprint()
                    + job
                        .files
                        .iter()
                        .map(|(_, bytes)| bytes.len() as u64)
                        .sum::<u64>()
            }
            None => self.own_file_system_use()?.0,
        };
        Ok(())
    }

    /// Puts a file in the temporary folder, until the next job.
    pub fn add_temporary_file(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        if !Tree::is_valid_path(name) {
            return Err(io::Error::other("a server's file lies outside its folder"));
        }
        fs::write(make_room(&self.folders.tmp, name)?, bytes)
    }

    /// Empties the files that the last job was given or wrote, and makes them unreadable. A
    /// persistent process may still have them open. Returns false if those files are not all known.
    pub fn wipe_changed_files(&mut self) -> bool {
        let Some(changed) = self.changes.peek() else {
            return false;
        };
        let mut files = changed
            .into_iter()
            .flat_map(|path| WalkDir::new(path).follow_root_links(false))
            .flatten()
            .filter(|entry| entry.file_type().is_file());
        let wipe = |path: &Path| {
            let emptied = OpenOptions::new().write(true).truncate(true).open(path)?;
            emptied.set_permissions(Permissions::from_mode(0o000))
        };
        // A file with a second hard link may belong to something outside the sandbox.
        let has_one_name = |entry: &DirEntry| entry.metadata().is_ok_and(|file| file.nlink() == 1);
        files.all(|entry| has_one_name(&entry) && wipe(entry.path()).is_ok())
    }

    /// Restores only the files that were changed. Returns false if the whole folder must be
    /// rebuilt.
    fn undo_changes(&mut self) -> io::Result<bool> {
        let Some(changed) = self.changes.take() else {
            return Ok(false);
        };
        let (at_home, changed): (Vec<_>, Vec<_>) = changed
            .into_iter()
            .partition(|path| path.starts_with(&self.folders.home));
        let is_folder = |path: &PathBuf| {
            [&self.folders.work, &self.folders.tmp].contains(&path)
                || self
                    .name_in_tree(path)
                    .is_some_and(|name| self.tree.has_folder(name))
        };
        if changed.iter().any(is_folder) {
            return Ok(false);
        }
        let (mut touched_folders, mut reordered_folders) = (BTreeSet::new(), BTreeSet::new());
        for path in &changed {
            remove(path)?;
            touched_folders.extend(path.parent());
            let name = self.name_in_tree(path);
            if let Some(name) = name.filter(|name| self.tree.get(name).is_some()) {
                create(&self.folders.work, &self.tree, name, &mut self.changes)?;
                reordered_folders.insert(folder_of(name));
            }
        }
        for folder in reordered_folders {
            self.restore_order(folder)?;
        }
        touched_folders.into_iter().try_for_each(reset_times)?;
        if !at_home.is_empty() {
            self.check_top_folders()?;
            self.rebuild_home()?;
        }
        self.changes.take();
        Ok(true)
    }

    /// A file system in memory lists a folder in the order in which its entries got their names.
    /// So after one file was made again, each entry is renamed and gets its name back, in turn.
    fn restore_order(&self, folder: &str) -> io::Result<()> {
        let parked = self.folders.tmp.join(".grade-renaming");
        let names = self.tree.entries().map(|(name, _)| name);
        for name in names.filter(|name| folder_of(name) == folder) {
            let path = self.folders.work.join(name);
            fs::rename(&path, &parked)?;
            fs::rename(&parked, &path)?;
        }
        reset_times(&self.folders.tmp)
    }

    fn name_in_tree<'a>(&self, path: &'a Path) -> Option<&'a str> {
        path.strip_prefix(&self.folders.work).ok()?.to_str()
    }

    fn rebuild(&mut self) -> io::Result<()> {
        self.check_top_folders()?;
        empty(&self.folders.work)?;
        empty_but(&self.folders.tmp, &self.folders.mounted_in_tmp)?;
        empty(&self.folders.home)?;
        self.changes.forget();
        for (name, _) in self.tree.entries() {
            create(&self.folders.work, &self.tree, name, &mut self.changes)?;
        }
        // Folders are watched last, or filling them would flood the queue of changes.
        let folders = self
            .tree
            .entries()
            .filter(|(_, entry)| **entry == Entry::Folder);
        let folders = folders.map(|(path, _)| self.folders.work.join(path));
        for folder in folders.chain([self.folders.work.clone(), self.folders.tmp.clone()]) {
            reset_times(&folder)?;
            self.changes.watch(&folder);
        }
        self.rebuild_home()?;
        // The top folders were watched all along, and filling them is no job's change.
        self.changes.take();
        Ok(())
    }

    fn rebuild_home(&mut self) -> io::Result<()> {
        let home = &self.folders.home;
        empty(home)?;
        let mut folders = BTreeSet::from([home.clone()]);
        for HomeLink { name, target } in &self.folders.home_links {
            let link = home.join(name);
            fs::create_dir_all(link.parent().unwrap_or(home))?;
            symlink(target, &link)?;
            folders.extend(name.ancestors().skip(1).map(|above| home.join(above)));
        }
        for folder in &folders {
            reset_times(folder)?;
            self.changes.watch(folder);
        }
        Ok(())
    }

    /// Reads the output file, up to one byte past the limit. A link out of the folder counts as no
    /// file.
    pub fn read_output(&self, job: &Job, name: &str) -> Option<ByteBuf> {
        let path = self.working_folder(job).join(name).canonicalize().ok()?;
        if !path.starts_with(&self.folders.work) || !path.is_file() {
            return None;
        }
        let mut bytes = Vec::new();
        File::open(path)
            .ok()?
            .take(job.limits.output + 1)
            .read_to_end(&mut bytes)
            .ok()?;
        Some(bytes.into())
    }

    pub fn existing(&self, mut paths: Vec<String>) -> Vec<String> {
        paths.retain(|path| {
            Tree::is_valid_path(path) && self.folders.work.join(path).symlink_metadata().is_ok()
        });
        paths
    }

    pub fn read_tree(&self) -> Result<Tree, UnreadableTree> {
        let read = self
            .folders
            .check_intact()
            .and_then(|()| Tree::read(&self.folders.work, |_| false));
        read.map_err(|error| UnreadableTree(error.to_string()))
    }

    /// Returns true if the job has written more than `limit` bytes.
    pub fn is_overfull(&self, limit: u64) -> bool {
        let allowed = self.baseline + limit;
        if self.folders.shared_disk.is_none() {
            return self
                .own_file_system_use()
                .is_ok_and(|(used, is_full)| is_full || used > allowed);
        }
        let mut used = 0;
        let entries = self
            .folders
            .writable()
            .into_iter()
            .flat_map(WalkDir::new)
            .flatten();
        for entry in entries {
            let Ok(metadata) = entry.metadata() else {
                continue;
            };
            used += (metadata.blocks() * 512).max(4096);
            let is_handed_in = || {
                self.name_in_tree(entry.path())
                    .is_some_and(|name| self.tree.get(name).is_some())
            };
            if used > allowed || (metadata.len() > limit && !is_handed_in()) {
                return true;
            }
        }
        false
    }

    /// Returns true if the machine's own disk is full, which is no job's fault.
    pub fn is_disk_full(&self) -> bool {
        let free = |top| rustix::fs::statvfs(top).map(|disk| disk.f_bavail * disk.f_frsize);
        self.folders
            .shared_disk
            .as_deref()
            .is_some_and(|top| free(top).is_ok_and(|free| free < 1 << 16))
    }

    fn own_file_system_use(&self) -> io::Result<(u64, bool)> {
        let disk = rustix::fs::statvfs(&self.folders.work)?;
        Ok((
            (disk.f_blocks - disk.f_bfree) * disk.f_frsize,
            disk.f_bfree == 0 || disk.f_ffree == 0,
        ))
    }
}

fn settings_of(folders: &Folders) -> io::Result<Vec<FolderSettings>> {
    let writable = folders.writable().into_iter();
    writable.map(FolderSettings::of).collect()
}

/// Returns the folder of the tree that holds the entry `name`.
fn folder_of(name: &str) -> &str {
    name.rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// Gives a folder the fixed times, so that it does not show what an earlier job did in it.
fn reset_times(folder: &Path) -> io::Result<()> {
    let fixed = Timespec::try_from(FIXED_MTIME).map_err(io::Error::other)?;
    let times = Timestamps {
        last_access: fixed,
        last_modification: fixed,
    };
    Ok(utimensat(CWD, folder, &times, AtFlags::SYMLINK_NOFOLLOW)?)
}

/// Clears the way for a new file, replacing any link on the way to it by a real folder.
fn make_room(folder: &Path, name: &str) -> io::Result<PathBuf> {
    for (end, _) in name.match_indices('/') {
        let parent = folder.join(&name[..end]);
        if !fs::symlink_metadata(&parent).is_ok_and(|metadata| metadata.is_dir()) {
            remove(&parent)?;
            fs::create_dir(&parent)?;
        }
    }
    let path = folder.join(name);
    remove(&path)?;
    Ok(path)
}

/// Writes the tree's entry `name`, if it has one, into `work`.
fn create(work: &Path, tree: &Tree, name: &str, changes: &mut Changes) -> io::Result<()> {
    let Some(entry) = tree.get(name) else {
        return Ok(());
    };
    let path = &work.join(name);
    match entry {
        Entry::Folder => DirBuilder::new().mode(0o755).create(path),
        Entry::Link(target) => symlink(target, path),
        Entry::File { bytes, executable } => {
            let mode = if *executable { 0o755 } else { 0o644 };
            let mut file = OpenOptions::new()
                .write(true)
                .create_new(true)
                .mode(mode)
                .open(path)?;
            file.write_all(bytes)?;
            let age = if tree.is_backdated(name) {
                BACKDATING
            } else {
                Duration::ZERO
            };
            file.set_modified(SystemTime::UNIX_EPOCH + FIXED_MTIME - age)?;
            drop(file);
            // Its folder's watch would miss a write through a hard link made elsewhere.
            changes.watch(path);
            Ok(())
        }
    }
}
