//! The folder that jobs run in, and its return to the loaded tree between them.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_bytes::ByteBuf;
use walkdir::WalkDir;

use super::removal::{empty, remove};
use crate::platform::Changes;
use crate::{Entry, FIXED_MTIME, Job, Tree};

pub struct Folders {
    /// Holds the submission's files.
    pub work: PathBuf,
    /// A job's `TMPDIR` and `HOME`.
    pub tmp: PathBuf,
    /// Holds the warm interpreter's start-up module; jobs cannot write there.
    pub lib: PathBuf,
    /// Set when the folders are on the machine's disk and not on a file system of their own.
    shared_disk: Option<PathBuf>,
}

impl Folders {
    pub fn within(top: &Path) -> Self {
        Self { work: top.join("work"), tmp: top.join("tmp"), lib: top.join("lib"), shared_disk: None }
    }

    pub fn temporary() -> io::Result<Self> {
        let top = tempfile::Builder::new().prefix("grade-").tempdir()?.keep().canonicalize()?;
        fs::set_permissions(&top, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
        let mut folders = Self::within(&top);
        folders.shared_disk = Some(top);
        folders.create()?;
        Ok(folders)
    }

    /// The folders that the supervisor must own in order to clean up.
    pub fn owned(&self) -> impl Iterator<Item = &PathBuf> {
        let to_remove = self.shared_disk.iter().flat_map(|top| [top, &self.lib]);
        [&self.work, &self.tmp].into_iter().chain(to_remove)
    }

    /// True of a folder in `/tmp`, which its owner can remove whoever that is.
    pub fn can_be_removed_by_any_user(&self) -> bool {
        let parent = self.shared_disk.as_deref().and_then(Path::parent);
        parent.and_then(|parent| parent.metadata().ok()).is_some_and(|parent| parent.mode() & 0o3 == 0o3)
    }

    pub fn create(&self) -> io::Result<()> {
        [&self.work, &self.tmp, &self.lib].into_iter().try_for_each(fs::create_dir_all)?;
        super::warm::START_UP_MODULES.into_iter().try_for_each(|(name, text)| fs::write(self.lib.join(name), text))
    }
}

impl Drop for Folders {
    fn drop(&mut self) {
        let _ = self.shared_disk.as_deref().map(remove);
    }
}

pub struct Scratch {
    pub folders: Folders,
    tree: Tree,
    changes: Changes,
    /// Bytes in use when the job began.
    baseline: u64,
}

impl Scratch {
    pub fn new(folders: Folders) -> Self {
        Self { folders, tree: Tree::default(), changes: Changes::default(), baseline: 0 }
    }

    pub fn load(&mut self, tree: Tree) -> io::Result<()> {
        self.tree = tree;
        self.rebuild()
    }

    pub fn working_folder(&self, job: &Job) -> PathBuf {
        self.folders.work.join(&job.folder).components().collect()
    }

    /// Undoes the last job and puts this one's files in place.
    pub fn prepare(&mut self, job: &Job) -> io::Result<()> {
        let mut names = job.files.iter().map(|(name, _)| name).chain(&job.output_file);
        if !self.tree.has_folder(&job.folder) || !names.all(|name| Tree::is_valid_path(name)) {
            return Err(io::Error::other("the job names a path outside its working folder"));
        }
        if !matches!(self.undo_changes(), Ok(true)) {
            self.rebuild()?;
        }
        let folder = self.working_folder(job);
        if let Some(name) = &job.output_file {
            make_room(&folder, name)?;
        }
        for (name, bytes) in &job.files {
            File::create_new(make_room(&folder, name)?)?.write_all(bytes)?;
        }
        self.baseline = match self.folders.shared_disk {
            Some(_) => self.tree.footprint() + job.files.iter().map(|(_, bytes)| bytes.len() as u64).sum::<u64>(),
            None => self.own_file_system_use()?.0,
        };
        Ok(())
    }

    /// Restores only what was touched. `false` when that is not enough.
    fn undo_changes(&mut self) -> io::Result<bool> {
        let Some(changed) = self.changes.take() else { return Ok(false) };
        let original = |path: &Path| self.tree.get(path.strip_prefix(&self.folders.work).ok()?.to_str()?);
        let is_folder = |path: &PathBuf| {
            [&self.folders.work, &self.folders.tmp].contains(&path) || original(path) == Some(&Entry::Folder)
        };
        if changed.iter().any(is_folder) {
            return Ok(false);
        }
        for path in &changed {
            remove(path)?;
            if let Some(entry) = original(path) {
                create(path, entry, &mut self.changes)?;
            }
        }
        self.changes.take();
        Ok(true)
    }

    fn rebuild(&mut self) -> io::Result<()> {
        for folder in [&self.folders.work, &self.folders.tmp] {
            empty(folder)?;
        }
        self.changes.forget();
        for (path, entry) in self.tree.entries() {
            create(&self.folders.work.join(path), entry, &mut self.changes)?;
        }
        // Folders are watched last, or filling them would flood the queue of changes.
        let folders = self.tree.entries().filter(|(_, entry)| **entry == Entry::Folder);
        folders.for_each(|(path, _)| self.changes.watch(&self.folders.work.join(path)));
        self.changes.watch(&self.folders.work);
        self.changes.watch(&self.folders.tmp);
        Ok(())
    }

    /// At most one byte past the output limit. A link that leads out of the folder is no file.
    pub fn read_output(&self, job: &Job, name: &str) -> Option<ByteBuf> {
        let path = self.working_folder(job).join(name).canonicalize().ok()?;
        if !path.starts_with(&self.folders.work) || !path.is_file() {
            return None;
        }
        let mut bytes = Vec::new();
        File::open(path).ok()?.take(job.limits.output + 1).read_to_end(&mut bytes).ok()?;
        Some(bytes.into())
    }

    pub fn snapshot(&self) -> Result<Tree, String> {
        Tree::read(&self.folders.work, |_| false).map_err(|error| error.to_string())
    }

    pub fn is_overfull(&self, limit: u64) -> bool {
        let allowed = self.baseline + limit;
        if self.folders.shared_disk.is_none() {
            return self.own_file_system_use().is_ok_and(|(used, is_full)| is_full || used > allowed);
        }
        let mut used = 0;
        let entries = [&self.folders.work, &self.folders.tmp].into_iter().flat_map(WalkDir::new).flatten();
        entries.filter_map(|entry| entry.metadata().ok()).any(|metadata| {
            used += (metadata.blocks() * 512).max(4096);
            used > allowed || metadata.len() > limit
        })
    }

    /// Whether the machine's own disk has run out, which is no job's fault.
    pub fn is_disk_full(&self) -> bool {
        let free = |top| rustix::fs::statvfs(top).map(|disk| disk.f_bavail * disk.f_frsize);
        self.folders.shared_disk.as_deref().is_some_and(|top| free(top).is_ok_and(|free| free < 1 << 16))
    }

    fn own_file_system_use(&self) -> io::Result<(u64, bool)> {
        let disk = rustix::fs::statvfs(&self.folders.work)?;
        Ok(((disk.f_blocks - disk.f_bfree) * disk.f_frsize, disk.f_bfree == 0 || disk.f_ffree == 0))
    }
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

fn create(path: &Path, entry: &Entry, changes: &mut Changes) -> io::Result<()> {
    match entry {
        Entry::Folder => DirBuilder::new().mode(0o755).create(path),
        Entry::Link(target) => symlink(target, path),
        Entry::File { bytes, executable } => {
            let mode = if *executable { 0o755 } else { 0o644 };
            let mut file = OpenOptions::new().write(true).create_new(true).mode(mode).open(path)?;
            file.write_all(bytes)?;
            file.set_modified(SystemTime::UNIX_EPOCH + FIXED_MTIME)?;
            drop(file);
            // Its folder's watch would miss a write through a hard link made elsewhere.
            changes.watch(path);
            Ok(())
        }
    }
}
