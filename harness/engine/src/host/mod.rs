//! Describes this machine for the sandbox: its tools, what submissions may read, and what they may
//! not.

mod installed;
pub mod places;
mod private;
mod programs;
mod stamps;
pub mod tool;
mod toolchains;
mod variables;

use std::collections::BTreeMap;
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use grade_common::{Digest, Unusable};
use grade_sandbox::{Access, Mechanisms};
use grade_suite::Suite;
use walkdir::WalkDir;

use self::installed::RUST_MANUALS;
pub use self::installed::{Installed, Survey};
use self::places::{Places, entries, is_reachable_by_all, real, search_path};
use self::stamps::{Links, Stamps};
use self::toolchains::on_path;
pub use self::toolchains::{ToolNotFound, Toolchains};
pub use self::variables::paths_in;
use crate::host::tool::Tool;
use crate::options::Options;

/// The machine, for one run of one suite.
pub struct Host {
    /// The path of the `grade` binary.
    pub executable: PathBuf,
    pub suite_folder: Option<PathBuf>,
    /// The folder of the tests. It is the suite's folder unless `suite.toml` names another.
    pub tests_folder: Option<PathBuf>,
    /// The paths that the suite or the teacher allows submissions to read.
    pub granted: Vec<PathBuf>,
    pub places: Places,
    pub mechanisms: Mechanisms,
    /// The versions to try first for each program, such as `python3.11` for `python3`.
    preferred: BTreeMap<String, Vec<String>>,
    toolchains: Toolchains,
    software: OnceLock<Software>,
    /// The paths that the sandbox lets every command read.
    always_readable: Vec<PathBuf>,
    stamps: Stamps,
}

/// The installed software that all commands may use.
pub struct Software {
    pub installed: Installed,
    pub variables: Vec<(String, String)>,
    /// The teacher's `PATH`, without its secret folders.
    pub search_path: Vec<PathBuf>,
}

impl Host {
    pub fn new(suite: &Suite, options: &Options) -> io::Result<Self> {
        let executable = std::env::current_exe()?.canonicalize()?;
        let suite_folder = suite.store.folder().map(Path::canonicalize).transpose()?;
        let tests_folder = suite
            .test_store()
            .folder()
            .map(Path::canonicalize)
            .transpose()?;
        let from_suite =
            |path: &PathBuf| suite_folder.as_deref().unwrap_or(Path::new("/")).join(path);
        let ours = [
            Some(executable.clone()),
            suite_folder.clone(),
            tests_folder.clone(),
            options.cache.clone(),
        ]
        .into_iter()
        .flatten();
        let secret: Vec<_> = ours
            .chain(on_path("grade"))
            .chain(options.secret.clone())
            .collect();
        Ok(Self {
            granted: suite.config.read.iter().map(from_suite).collect(),
            places: Places::new(&secret),
            mechanisms: options.mechanisms,
            preferred: suite.config.tools.clone(),
            toolchains: Toolchains::new(
                options.cache.as_deref().filter(|_| options.caches_verdicts),
            ),
            software: OnceLock::new(),
            always_readable: Access::always_readable(options.mechanisms),
            stamps: Stamps::new(match options.mechanisms {
                Mechanisms {
                    namespaces: false,
                    landlock: 0,
                    ..
                } => Links::Followed,
                _ => Links::Confined,
            }),
            executable,
            suite_folder,
            tests_folder,
        })
    }

    /// Returns the tool that a command means by `name`.
    pub fn tool(&self, name: &str) -> Result<Arc<Tool>, Unusable> {
        let preferred = self.preferred.get(name).map_or(&[][..], Vec::as_slice);
        self.toolchains
            .locate(name, preferred)
            .map_err(Unusable::ours)
    }

    /// Returns the real tools behind the shims that a script could call. A shim is slow, and it
    /// chooses a version by the current folder, which is a different one in the sandbox.
    pub fn tools_behind_shims(&self) -> Vec<Arc<Tool>> {
        let is_shim = |name: &&str| {
            on_path(name)
                .first()
                .and_then(|path| path.parent())
                .is_some_and(|up| up.ends_with("shims"))
        };
        let shims = ["python3", "java", "node", "php"]
            .into_iter()
            .filter(is_shim);
        shims
            .filter_map(|name| self.toolchains.locate(name, &[]).ok())
            .collect()
    }

    /// Returns the installed software. The first call searches the machine.
    pub fn software(&self) -> &Software {
        self.software.get_or_init(|| self.survey())
    }

    fn survey(&self) -> Software {
        let mut survey = Survey::new(&self.places);
        let mut search_path = search_path();
        // A folder with `activate` is a virtual environment, which is usable even inside the suite.
        search_path.retain(|folder| {
            folder.is_dir() && (!self.places.is_secret(folder) || folder.join("activate").exists())
        });
        search_path
            .iter()
            .for_each(|folder| survey.add_program_folder(folder));
        survey.add_settings();
        let variables = variables::of_toolchains(&mut survey, &self.places, &self.granted);
        let mut installed = survey.finish();
        if self.needs_an_ordinary_user() {
            installed.readable.retain(|path| is_reachable_by_all(path));
        }

        let mut survey = Survey::new(&self.places);
        for granted in &self.granted {
            entries(&granted.join("bin"))
                .filter(|path| path.is_symlink())
                .for_each(|link| survey.add_program(&link));
            installed
                .masked
                .retain(|masked| !real(masked).starts_with(real(granted)));
            let is_socket = |entry: &walkdir::DirEntry| entry.file_type().is_socket();
            let sockets = WalkDir::new(granted)
                .into_iter()
                .flatten()
                .filter(is_socket);
            installed
                .masked
                .extend(sockets.map(walkdir::DirEntry::into_path));
        }
        installed.readable.extend(survey.finish().readable);
        Software {
            installed,
            variables,
            search_path,
        }
    }

    /// Returns true if `grade` runs as root and can contain submissions only by running them as
    /// `nobody`. Toolchains that only root can reach are then left out, unless a command or the
    /// teacher asks for them.
    fn needs_an_ordinary_user(&self) -> bool {
        const SCOPES_SIGNALS: u8 = 6;
        let Mechanisms {
            namespaces,
            landlock,
            ..
        } = self.mechanisms;
        let is_root = Path::new("/proc/self")
            .metadata()
            .is_ok_and(|own| own.uid() == 0);
        is_root
            && !namespaces
            && landlock < SCOPES_SIGNALS
            && self.mechanisms != Mechanisms::default()
    }

    /// Returns what a submission's command may read. `own` holds the files that only this command
    /// needs.
    pub fn access(&self, own: &Installed) -> Access {
        let installed = &self.software().installed;
        let readable = installed.readable.union(&own.readable).chain(&self.granted);
        let masked = installed
            .masked
            .iter()
            .chain(own.masked.iter().filter(|path| !self.is_granted(path)));
        // To hide a folder, Landlock must forbid listing the folders above it, and that breaks
        // rustup.
        let relies_on_landlock = !self.mechanisms.namespaces && self.mechanisms.landlock > 0;
        let masked = masked.filter(|path| !(relies_on_landlock && path.ends_with(RUST_MANUALS)));
        let secret = self
            .places
            .secret
            .iter()
            .chain(&self.places.home)
            .chain(masked);
        Access {
            readable: readable.cloned().collect(),
            secret: secret.cloned().collect(),
        }
    }

    fn is_granted(&self, path: &Path) -> bool {
        self.granted
            .iter()
            .any(|granted| real(path).starts_with(real(granted)))
    }

    /// Adds to `digest` the state of every file that a command may read. `own` holds the files that
    /// only this command needs.
    pub fn stamp(&self, own: &Installed, digest: &mut Digest) {
        let mut access = self.access(own);
        access.readable.extend(self.always_readable.iter().cloned());
        // Some accounts have a system folder for a home, which stays readable.
        let is_hidden =
            |path: &PathBuf| !self.always_readable.iter().any(|it| it.starts_with(path));
        access.secret.retain(is_hidden);
        digest.bytes(self.stamps.of(&access));
    }

    /// Returns a digest of the state of all files in `folder`, except the skipped ones.
    pub fn stamp_folder(
        &self,
        folder: &Path,
        is_skipped: &(dyn Fn(&Path) -> bool + Sync),
    ) -> String {
        self.stamps.of_folder(folder, is_skipped)
    }
}
