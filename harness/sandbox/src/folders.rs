//! The folders that a sandbox's jobs work in.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::removal::remove;

/// The folders of a sandbox. They all lie in one parent folder.
pub struct Folders {
    /// The folder of the submission's files.
    pub work: PathBuf,
    /// A job's `TMPDIR`.
    pub tmp: PathBuf,
    /// A job's `HOME`.
    pub home: PathBuf,
    /// The files that persistent processes need in order to start. Jobs cannot write there.
    pub lib: PathBuf,
    /// The entries of `tmp` that are mounts of readable paths. They stay when `tmp` is emptied.
    pub mounted_in_tmp: Vec<PathBuf>,
    /// The links that `home` holds when a job starts.
    pub home_links: Vec<HomeLink>,
    /// The parent folder, if it is on the machine's disk and not on a file system of its own.
    pub shared_disk: Option<PathBuf>,
    top: PathBuf,
    seal: Option<Seal>,
}

/// A link that leads a toolchain from the job's home folder to where it is really installed.
pub struct HomeLink {
    /// The link's path, relative to the home folder.
    pub name: PathBuf,
    pub target: PathBuf,
}

/// The times and the mode of a folder. Any change to the folder or its entries moves the times.
#[derive(PartialEq)]
struct Seal([i64; 5]);

impl Folders {
    /// Returns the paths of the folders inside `top`, without creating them.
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

    /// Returns the folders that the supervisor must own in order to clean up.
    pub fn owned(&self) -> impl Iterator<Item = &Path> {
        self.writable()
            .into_iter()
            .chain([self.top.as_path()])
            .chain(self.shared_disk.as_ref().map(|_| &*self.lib))
    }

    /// Returns true if the folders lie in a place such as `/tmp`, where any owner can remove them.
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

    /// Records the state of the parent folder. Without Landlock or namespaces, a job can change it.
    pub fn seal(&mut self) -> io::Result<()> {
        File::open(&self.top)?.set_modified(SystemTime::UNIX_EPOCH)?;
        self.seal = Some(self.present_seal()?);
        Ok(())
    }

    /// Fails if a job has changed the parent folder, so that the next job gets a new sandbox.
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
