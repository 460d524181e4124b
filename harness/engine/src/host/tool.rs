//! Describes an installed interpreter or compiler, and asks it about itself.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use grade_common::Digest;
use serde::{Deserialize, Serialize};
use wait_timeout::ChildExt;

/// The time that a tool has to answer a question such as `--version`.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(30);

/// An installed program that commands name. A version manager's shim is replaced by the real
/// program.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tool {
    /// The file that is executed.
    pub path: PathBuf,
    /// The tool's version. It is empty if `grade` does not know how to ask this tool.
    pub version: String,
    /// The paths that the tool says it reads, in addition to the files around it.
    pub(crate) needs: Vec<PathBuf>,
    pub(crate) env: Vec<(String, String)>,
    /// The name by which a runtime knows the tool, such as `python`. It is empty for an unknown
    /// tool.
    pub(crate) family: String,
    /// This is true for CPython 3.8 or later, whose bytecode files and shutdown `grade` knows.
    pub(crate) is_recent_cpython: bool,
}

impl Tool {
    pub(crate) fn at(path: &Path, version: &str) -> Self {
        Self {
            path: path.to_owned(),
            version: version.to_owned(),
            ..Self::default()
        }
    }

    /// Returns a digest that changes when the tool is replaced, so that it is asked again.
    pub(crate) fn fingerprint(&self) -> String {
        let mut digest = Digest::default();
        digest.value(self).stamp(&self.path);
        self.needs
            .iter()
            .fold(&mut digest, |digest, path| digest.stamp(path))
            .finish()
    }
}

/// Runs an installed program outside the sandbox. Returns all that it prints, if it succeeds in
/// time.
pub fn ask(program: &Path, arguments: &[&str]) -> Option<String> {
    let mut answer = tempfile::tempfile().ok()?;
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(answer.try_clone().ok()?)
        .stderr(answer.try_clone().ok()?);
    let mut child = command.spawn().ok()?;
    let status = child.wait_timeout(ANSWER_TIMEOUT).ok().flatten();
    if status.is_none() {
        let _ = child.kill().and_then(|()| child.wait());
    }
    let mut bytes = Vec::new();
    answer
        .rewind()
        .and_then(|()| answer.read_to_end(&mut bytes))
        .ok()?;
    status?
        .success()
        .then(|| String::from_utf8_lossy(&bytes).into_owned())
}
