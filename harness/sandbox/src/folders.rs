//! The folders that a cell's jobs work in.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::removal::remove;

/// A cell's folders, which all lie in one.
pub struct Folders {
    /// Holds the submission's files.
    pub work: PathBuf,
    /// A job's `TMPDIR`.
    pub tmp: PathBuf,
    /// A job's `HOME`.
    pub home: PathBuf,
    /// Holds what residents need to start; jobs cannot write there.
    pub lib: PathBuf,
    /// Entries of `tmp` that belong to the view, and stay when it is emptied.
    pub mounted_in_tmp: Vec<PathBuf>,
    /// What `home` holds when a job starts.
    pub home_links: Vec<HomeLink>,
    /// Set when the folders are on the machine's disk and not on a file system of their own.
    pub shared_disk: Option<PathBuf>,
    top: PathBuf,
    seal: Option<Seal>,
}

/// Leads a toolchain that looks in the job's home folder to where it is installed.
pub struct HomeLink {
    /// Relative to the home folder.
    pub name: PathBuf,
    pub target: PathBuf,
}

/// The times of a folder, which any change to it or to its list of entries moves, and its mode.
#[derive(PartialEq)]
struct Seal([i64; 5]);

impl Folders {
    /// Names the folders, and makes none.
    pub fn within(top: &Path) -> Self {
        Self {
            work: top.join("work"),
            tmp: top.join("tmp"),
            home: top.join("home"),
            lib: top.join("lib"),
            mounted_in_tmp: Vec::new(),
            home_links: Vec::new(),
            shared_disk: None,
            top: top.to_owned(),
            seal: None,
        }
    }

    /// Makes the folders in the machine's temporary folder. They are removed when dropped.
    pub fn temporary() -> io::Result<Self> {
        let explain = |error| {
            io::Error::other(format!(
                "{error}; TMPDIR must name a folder with free space"
            ))
        };
        let top = tempfile::Builder::new()
            .prefix("grade-")
            .tempdir()
            .map_err(explain)?
            .keep()
            .canonicalize()?;
        fs::set_permissions(&top, Permissions::from_mode(0o700))?;
        let mut folders = Self::within(&top);
        folders.shared_disk = Some(top);
        folders.create().map_err(explain)?;
        Ok(folders)
    }

    pub fn writable(&self) -> [&Path; 3] {
        [&self.work, &self.tmp, &self.home]
    }

    /// The folders that the supervisor must own in order to clean up.
    pub fn owned(&self) -> impl Iterator<Item = &Path> {
        self.writable()
            .into_iter()
            .chain([self.top.as_path()])
            .chain(self.shared_disk.as_ref().map(|_| &*self.lib))
    }

    /// True of a folder in `/tmp`, which its owner can remove whoever that is.
    pub fn can_be_removed_by_any_user(&self) -> bool {
        let parent = self.shared_disk.as_deref().and_then(Path::parent);
        parent
            .and_then(|parent| parent.metadata().ok())
            .is_some_and(|parent| parent.mode() & 0o3 == 0o3)
    }

    pub fn create(&self) -> io::Result<()> {
        self.writable()
            .into_iter()
            .chain([self.lib.as_path()])
            .try_for_each(fs::create_dir_all)?;
        crate::start_up::FILES
            .into_iter()
            .try_for_each(|(name, text)| fs::write(self.lib.join(name), text))
    }

    /// Notes the state of the folder above the others, which only Landlock keeps a job out of.
    pub fn seal(&mut self) -> io::Result<()> {
        File::open(&self.top)?.set_modified(SystemTime::UNIX_EPOCH)?;
        self.seal = Some(self.present_seal()?);
        Ok(())
    }

    /// Fails if a job has changed what [`seal`](Self::seal) noted, so that the next gets a new
    /// cell.
    pub fn check_intact(&self) -> io::Result<()> {
        match Some(self.present_seal()?) == self.seal {
            true => Ok(()),
            false => Err(io::Error::other(
                "the folder above the working folder was changed",
            )),
        }
    }

    fn present_seal(&self) -> io::Result<Seal> {
        let top = self.top.metadata()?;
        Ok(Seal([
            top.mtime(),
            top.mtime_nsec(),
            top.ctime(),
            top.ctime_nsec(),
            top.mode().into(),
        ]))
    }
}

impl Drop for Folders {
    fn drop(&mut self) {
        let _ = self.shared_disk.as_deref().map(remove);
    }
}
