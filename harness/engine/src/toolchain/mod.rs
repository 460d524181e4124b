//! Finds the interpreters and compilers that commands name, once, behind any version manager's shim.

mod probe;

use std::collections::HashMap;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{env, fs};

use serde::{Deserialize, Serialize};

use crate::cache::Log;
use crate::digest::Digest;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tool {
    pub path: PathBuf,
    pub version: String,
    pub(crate) kind: Kind,
    /// What it reads beyond the system's folders.
    pub(crate) needs: Vec<PathBuf>,
    pub(crate) env: Vec<(String, String)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Python {
        can_start_warm: bool,
    },
    Java,
    Javac,
    #[default]
    Other,
}

impl Tool {
    /// Changes when the tool does, or a package is added to it or removed.
    pub(crate) fn fingerprint(&self) -> String {
        let mut digest = Digest::default();
        digest.value(self).stamp(&self.path);
        self.needs.iter().fold(&mut digest, |digest, path| digest.stamp(path)).finish()
    }
}

pub struct Toolchains {
    found: Mutex<HashMap<PathBuf, Option<Arc<Tool>>>>,
    remembered: Option<Log>,
}

impl Toolchains {
    pub fn new(cache: Option<&Path>) -> Self {
        let remembered = cache.and_then(|cache| Log::open(cache, concat!("tools-", env!("CARGO_PKG_VERSION"))));
        Self { found: Mutex::default(), remembered }
    }

    /// The first of `preferred`, and then `name`, that really starts.
    pub fn find(&self, name: &str, preferred: &[String]) -> Result<Arc<Tool>, String> {
        let names: Vec<&str> = preferred.iter().map(String::as_str).chain([name]).collect();
        let mut candidates = names.iter().flat_map(|name| on_path(name));
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        let mut examine = |path| found.entry(path).or_insert_with_key(|path| self.examine(path).map(Arc::new)).clone();
        candidates.find_map(&mut examine).ok_or_else(|| {
            format!(
                "{} was not found or does not start on this machine; install it or add it to PATH",
                names.join(" or ")
            )
        })
    }

    /// A shim can take longer than a whole cached regrade, so its answer is remembered for as long
    /// as all that it consults stays the same.
    fn examine(&self, path: &Path) -> Option<Tool> {
        let Some(log) = &self.remembered else { return probe::examine(path) };
        let key = circumstances(path);
        match log.get::<Option<(Tool, String)>>(&key) {
            Some(Some((tool, fingerprint))) if tool.fingerprint() == fingerprint => Some(tool),
            Some(None) => None,
            _ => {
                let tool = probe::examine(path);
                if tool.is_some() || path.parent().is_some_and(|folder| folder.ends_with("shims")) {
                    log.put(&key, &tool.as_ref().map(|tool| (tool, tool.fingerprint())));
                }
                tool
            }
        }
    }
}

/// Every executable file that `name` could mean.
pub(crate) fn on_path(name: &str) -> Vec<PathBuf> {
    let folders: Vec<PathBuf> = match name.starts_with('/') {
        true => vec![PathBuf::new()],
        // A relative entry could lead into a submission, and tools are asked outside the sandbox.
        false => env::split_paths(&env::var_os("PATH").unwrap_or_default()).filter(|it| it.is_absolute()).collect(),
    };
    let is_executable =
        |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    folders.into_iter().map(|folder| folder.join(name)).filter(is_executable).collect()
}

fn circumstances(program: &Path) -> String {
    const VARIABLES: &[&str] =
        &["PATH", "HOME", "PY", "VIRTUAL_ENV", "CONDA", "ASDF", "MISE", "JAVA", "JENV", "NVM", "NODE", "LD_"];
    const SETTINGS: &[&str] =
        &[".python-version", ".java-version", ".node-version", ".nvmrc", ".tool-versions", "mise.toml", ".mise.toml"];
    let mut digest = Digest::default();
    let mut variables: Vec<_> = env::vars_os().collect();
    variables.retain(|(name, _)| VARIABLES.iter().any(|start| name.as_encoded_bytes().starts_with(start.as_bytes())));
    variables.sort();
    digest.value(&variables).stamp(program);
    let manager = program.ancestors().nth(2).unwrap_or(program);
    for name in ["version", "versions", "installs", "pyvenv.cfg"] {
        digest.stamp(&manager.join(name));
    }
    let (here, home) = (env::current_dir().unwrap_or_default(), env::home_dir().unwrap_or_default());
    let settings = here.ancestors().chain([home.as_path()]).flat_map(|it| SETTINGS.iter().map(|name| it.join(name)));
    for path in settings.chain([home.join(".config/mise/config.toml")]).filter(|path| path.is_file()) {
        digest.bytes(fs::read(path).unwrap_or_default());
    }
    digest.finish()
}
