//! An interpreter or a compiler on this machine, and how to ask it about itself.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use grade_common::Digest;
use serde::{Deserialize, Serialize};
use wait_timeout::ChildExt;

const PATIENCE: Duration = Duration::from_secs(30);

/// A program that commands name, found behind any version manager's shim.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tool {
    /// What is executed.
    pub path: PathBuf,
    /// Empty where it is not known how to ask.
    pub version: String,
    /// What it says that it reads, beyond what lies around it.
    pub(crate) needs: Vec<PathBuf>,
    pub(crate) env: Vec<(String, String)>,
    /// The name under which a runtime knows it; empty if none does.
    pub(crate) family: String,
    /// From 3.8 on, whose bytecode files and teardown are known.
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

    /// Changes when the tool is replaced, so that its answers may no longer hold.
    pub(crate) fn fingerprint(&self) -> String {
        let mut digest = Digest::default();
        digest.value(self).stamp(&self.path);
        self.needs
            .iter()
            .fold(&mut digest, |digest, path| digest.stamp(path))
            .finish()
    }
}

/// All that a program prints, if it succeeds in time. It is not contained.
pub fn ask(program: &Path, arguments: &[&str]) -> Option<String> {
    let mut answer = tempfile::tempfile().ok()?;
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(answer.try_clone().ok()?)
        .stderr(answer.try_clone().ok()?);
    let mut child = command.spawn().ok()?;
    let status = child.wait_timeout(PATIENCE).ok().flatten();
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
