//! Reads a suite's files from a folder or from the binary.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// The name of a suite's settings, at the top of its folder.
pub const CONFIG_FILE: &str = "suite.toml";

/// An error in a suite, with the file that it is in.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct SuiteError {
    /// The file, as the user would name it.
    pub place: String,
    /// The problem, and how to fix it.
    pub problem: String,
}

const MAX_FILE_BYTES: u64 = 64 << 20;

/// The place in which a suite's files are stored.
#[derive(Debug, Clone)]
pub enum Store {
    /// The files are in this folder.
    Folder(PathBuf),
    /// The files are built into this program.
    BuiltIn {
        /// The suite's name, as `--suite` takes it.
        name: String,
        /// The files, by their paths in the suite.
        files: BTreeMap<&'static str, &'static [u8]>,
    },
}

impl Store {
    /// Returns the suite's folder, or `None` for a built-in suite.
    pub fn folder(&self) -> Option<&Path> {
        match self {
            Self::Folder(folder) => Some(folder),
            Self::BuiltIn { .. } => None,
        }
    }

    /// Returns a file's name for messages.
    pub fn locate(&self, path: &str) -> String {
        match self {
            Self::Folder(folder) if path.is_empty() => folder.display().to_string(),
            Self::Folder(folder) => folder.join(path).display().to_string(),
            Self::BuiltIn { name, .. } => format!("{name}/{path}"),
        }
    }

    /// Returns an error that names the suite's file `path`.
    pub fn error(&self, path: &str, problem: impl ToString) -> SuiteError {
        SuiteError {
            place: self.locate(path),
            problem: problem.to_string(),
        }
    }

    /// Returns true if the suite has a `suite.toml`.
    pub fn has_config(&self) -> bool {
        self.folder()
            .is_none_or(|folder| folder.join(CONFIG_FILE).exists())
    }

    /// Lists every file, except those whose names start with a dot or that belong to `__MACOSX`.
    pub fn list(&self) -> Result<BTreeSet<String>, SuiteError> {
        let folder = match self {
            Self::BuiltIn { files, .. } => {
                return Ok(files.keys().map(|&path| path.to_owned()).collect());
            }
            Self::Folder(folder) => folder,
        };
        let is_stray = |name: &std::ffi::OsStr| {
            name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX"
        };
        let walk = WalkDir::new(folder)
            .min_depth(1)
            .follow_links(true)
            .into_iter();
        let mut paths = BTreeSet::new();
        for entry in walk.filter_entry(|entry| !is_stray(entry.file_name())) {
            let entry = match entry {
                Err(error) if error.loop_ancestor().is_some() => continue,
                Err(error)
                    if error
                        .path()
                        .is_some_and(|path| path.file_name().is_some_and(is_stray)) =>
                {
                    continue;
                }
                entry => entry.map_err(|error| self.error("", error))?,
            };
            if entry.file_type().is_file() {
                let path = entry.path().strip_prefix(folder).unwrap_or(entry.path());
                let refusal =
                    || self.error(&path.to_string_lossy(), "its name is not UTF-8; rename it");
                paths.insert(path.to_str().ok_or_else(refusal)?.to_owned());
            }
        }
        Ok(paths)
    }

    /// Returns the size of one of the suite's files, or 0 if it does not exist.
    pub fn size(&self, path: &str) -> u64 {
        match self {
            Self::Folder(folder) => folder.join(path).metadata().map_or(0, |file| file.len()),
            Self::BuiltIn { files, .. } => files.get(path).map_or(0, |bytes| bytes.len() as u64),
        }
    }

    /// Reads one of the suite's files.
    pub fn read(&self, path: &str) -> Result<Vec<u8>, SuiteError> {
        let folder = match self {
            Self::Folder(folder) => folder,
            Self::BuiltIn { files, .. } => {
                return files
                    .get(path)
                    .map(|bytes| bytes.to_vec())
                    .ok_or_else(|| self.error(path, "no such file"));
            }
        };
        let mut bytes = Vec::with_capacity(2048);
        let read = File::open(folder.join(path))
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        match read.map_err(|error| self.error(path, error))? as u64 {
            ..=MAX_FILE_BYTES => Ok(bytes),
            _ => Err(self.error(
                path,
                format!(
                    "it is larger than {} MiB; make it smaller",
                    MAX_FILE_BYTES >> 20
                ),
            )),
        }
    }
}
