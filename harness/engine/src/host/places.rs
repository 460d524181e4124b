//! Tells from a path whether it belongs to the system, to installed software, or to somebody's
//! work.

use std::env;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// Every sandbox can read these folders.
const SYSTEM: [&str; 8] = [
    "/usr",
    "/bin",
    "/sbin",
    "/lib",
    "/lib32",
    "/lib64",
    "/nix/store",
    "/gnu/store",
];

/// The folders in which software keeps libraries, wherever it is installed.
const LIBRARY_FOLDERS: [&str; 9] = [
    "lib",
    "lib32",
    "lib64",
    "libexec",
    "include",
    "site-packages",
    "dist-packages",
    "node_modules",
    "gems",
];
const LIBRARY_EXTENSIONS: [&str; 5] = ["jar", "so", "a", "dll", "dylib"];
/// The extensions of scripts, modules and libraries, which a running program may load.
const CODE_EXTENSIONS: &[&str] = &[
    "awk", "bash", "cjs", "class", "dll", "jar", "js", "lua", "mjs", "php", "pl", "pm", "py",
    "pyc", "rb", "rkt", "scm", "sh", "so", "tcl", "zsh",
];

/// The places where people keep their own files.
pub struct Places {
    pub home: Option<PathBuf>,
    /// The real paths of the suite, the submissions, the reports, the cache and `grade`.
    pub secret: Vec<PathBuf>,
    current: PathBuf,
}

impl Places {
    pub fn new(secret: &[PathBuf]) -> Self {
        Self {
            home: env::home_dir()
                .and_then(|home| home.canonicalize().ok())
                .filter(|home| home.parent().is_some()),
            secret: secret.iter().map(|path| real(path)).collect(),
            current: env::current_dir().unwrap_or_default(),
        }
    }

    pub fn is_secret(&self, path: &Path) -> bool {
        let path = real(path);
        self.secret.iter().any(|secret| path.starts_with(secret))
    }

    /// Returns true if a folder holds people's work. Such a folder is never made readable as a
    /// whole.
    pub fn is_workplace(&self, folder: &Path) -> bool {
        let folder = real(folder);
        let is_at_top = folder.components().count() <= 2 || folder == Path::new("/var/tmp");
        let mut personal = self.home.iter().chain([&self.current]).chain(&self.secret);
        is_at_top || personal.any(|place| place.starts_with(&folder))
    }

    /// Returns the path relative to the home folder, if it lies inside it.
    pub fn within_home<'a>(&self, path: &'a Path) -> Option<&'a Path> {
        path.strip_prefix(self.home.as_ref()?).ok()
    }
}

/// Resolves the links in a path. A path that does not exist is only made absolute.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize()
        .or_else(|_| std::path::absolute(path))
        .unwrap_or_else(|_| path.to_owned())
}

pub fn is_system(path: &Path) -> bool {
    SYSTEM.iter().any(|system| path.starts_with(system))
}

/// Returns true for a library, or for a path in a folder of libraries.
pub fn is_library(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| LIBRARY_EXTENSIONS.iter().any(|known| extension == *known))
        || path
            .iter()
            .any(|name| LIBRARY_FOLDERS.iter().any(|known| name == *known))
}

/// Returns true if the name is that of a script, a module or a library.
pub fn is_code(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| CODE_EXTENSIONS.iter().any(|known| extension == *known))
}

pub fn is_executable(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|metadata| metadata.is_file() && metadata.permissions().mode() & 0o111 != 0)
}

/// Returns true if every account on the machine may enter all folders that lead to the path.
pub fn is_reachable_by_all(path: &Path) -> bool {
    let lets_pass = |folder: &Path| {
        folder
            .metadata()
            .is_ok_and(|metadata| metadata.permissions().mode() & 0o1 != 0)
    };
    real(path)
        .ancestors()
        .skip(usize::from(!path.is_dir()))
        .all(lets_pass)
}

/// Returns the folders on `PATH`. A relative folder could lead into a submission, and is left out.
pub fn search_path() -> Vec<PathBuf> {
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .collect()
}

/// Lists a folder. A folder that cannot be listed counts as empty.
pub fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}

pub fn name_of(path: &Path) -> &str {
    path.file_name()
        .and_then(|name| name.to_str())
        .unwrap_or_default()
}

/// Returns the letters that a name starts with: `php` for `php8.2`, and `sbcl` for `.sbclrc`.
pub fn stem_of(path: &Path) -> &str {
    let name = name_of(path).trim_start_matches('.');
    let letters = name
        .split(|letter: char| !letter.is_ascii_alphabetic())
        .next()
        .unwrap_or_default();
    letters
        .strip_suffix("rc")
        .or(letters.strip_suffix("config"))
        .filter(|rest| rest.len() > 2)
        .unwrap_or(letters)
}

/// Returns the program that the `#!` line of a script names.
pub fn interpreter_of(script: &[u8]) -> Option<&Path> {
    let line = script
        .strip_prefix(b"#!")?
        .split(|&byte| byte == b'\n')
        .next()?;
    std::str::from_utf8(line)
        .ok()?
        .split([' ', '\t'])
        .find(|word| !word.is_empty())
        .map(Path::new)
}

/// Reads at most the first `most` bytes of a regular file.
pub fn head_of(path: &Path, most: u64) -> Vec<u8> {
    use std::io::Read;
    let mut head = Vec::new();
    if path.is_file() {
        let _ = std::fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut head));
    }
    head
}
