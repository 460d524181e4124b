//! Finds the interpreters and compilers that commands name, also behind a version manager's shim.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, fs};

use grade_common::Digest;

use super::places::{is_executable, search_path};
use crate::cache::file::CacheFile;
use crate::host::tool::Tool;
use crate::runtime;

/// Finds tools, and asks each about itself only once.
pub struct Toolchains {
    found: Mutex<HashMap<PathBuf, Option<Arc<Tool>>>>,
    remembered: Option<CacheFile>,
}

/// None of the names that a command may mean is an installed program that starts.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{} was not found or does not start on this machine; install it or add it to PATH", .names.join(" or "))]
#[non_exhaustive]
pub struct ToolNotFound {
    /// The names that were tried, in order.
    pub names: Vec<String>,
}

impl Toolchains {
    /// Makes a finder. With a `cache` folder, the tools' answers are kept for later runs.
    pub fn new(cache: Option<&Path>) -> Self {
        let remembered = cache.and_then(|cache| {
            CacheFile::open(cache, concat!("programs-", env!("CARGO_PKG_VERSION")))
        });
        Self {
            found: Mutex::default(),
            remembered,
        }
    }

    /// Returns the first tool that really starts, trying the `preferred` names and then `name`.
    pub fn locate(&self, name: &str, preferred: &[String]) -> Result<Arc<Tool>, ToolNotFound> {
        let names: Vec<&str> = preferred.iter().map(String::as_str).chain([name]).collect();
        let mut candidates = names.iter().flat_map(|name| on_path(name));
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        let mut examine = |path| {
            found
                .entry(path)
                .or_insert_with_key(|path| self.examine(path).map(Arc::new))
                .clone()
        };
        candidates
            .find_map(&mut examine)
            .ok_or_else(|| ToolNotFound {
                names: names.iter().map(ToString::to_string).collect(),
            })
    }

    /// Asks a tool about itself. A shim can take longer than a whole cached regrade, so the answer
    /// is kept for as long as the shim's settings stay the same.
    fn examine(&self, path: &Path) -> Option<Tool> {
        let Some(log) = &self.remembered else {
            return runtime::examine(path);
        };
        let key = settings_digest(path);
        match log.get::<Option<(Tool, String)>>(&key) {
            Some(Some((tool, fingerprint))) if tool.fingerprint() == fingerprint => Some(tool),
            Some(None) => None,
            _ => {
                let tool = runtime::examine(path);
                if tool.is_some()
                    || path
                        .parent()
                        .is_some_and(|folder| folder.ends_with("shims"))
                {
                    log.put(&key, &tool.as_ref().map(|tool| (tool, tool.fingerprint())));
                }
                tool
            }
        }
    }
}

/// Returns every executable file on `PATH` that is called `name`.
pub(crate) fn on_path(name: &str) -> Vec<PathBuf> {
    let folders = if name.starts_with('/') {
        vec![PathBuf::new()]
    } else {
        search_path()
    };
    folders
        .into_iter()
        .map(|folder| folder.join(name))
        .filter(|path| is_executable(path))
        .collect()
}

/// Returns a digest of the variables and files by which version managers choose a version.
fn settings_digest(program: &Path) -> String {
    const VARIABLES: &[&str] = &[
        "PATH",
        "HOME",
        "PY",
        "VIRTUAL_ENV",
        "CONDA",
        "ASDF",
        "MISE",
        "JAVA",
        "JENV",
        "NVM",
        "NODE",
        "LD_",
    ];
    const SETTINGS: &[&str] = &[
        ".python-version",
        ".java-version",
        ".node-version",
        ".nvmrc",
        ".tool-versions",
        "mise.toml",
        ".mise.toml",
    ];
    let mut digest = Digest::default();
    let mut variables: Vec<_> = env::vars_os().collect();
    variables.retain(|(name, _)| {
        VARIABLES
            .iter()
            .any(|start| name.as_encoded_bytes().starts_with(start.as_bytes()))
    });
    variables.sort();
    digest.value(&variables).stamp(program);
    let manager = program.ancestors().nth(2).unwrap_or(program);
    for name in ["version", "versions", "installs", "pyvenv.cfg"] {
        digest.stamp(&manager.join(name));
    }
    let (here, home) = (
        env::current_dir().unwrap_or_default(),
        env::home_dir().unwrap_or_default(),
    );
    let settings = here
        .ancestors()
        .chain([home.as_path()])
        .flat_map(|folder| SETTINGS.iter().map(|name| folder.join(name)));
    for path in settings
        .chain([home.join(".config/mise/config.toml")])
        .filter(|path| path.is_file())
    {
        digest.bytes(fs::read(path).unwrap_or_default());
    }
    digest.finish()
}
