//! What is graded, and why it sometimes cannot be.

use std::sync::Arc;

use crate::digest::Digest;
use crate::tree::{Entry, Tree};

/// What is graded.
#[derive(Clone)]
pub struct Submission {
    /// What its reports are filed under.
    pub name: String,
    /// `None` stands for the suite's own reference.
    files: Option<Result<Arc<Tree>, Unusable>>,
    entries: Vec<ChosenEntry>,
    /// What its reader wants said in the reports.
    pub notices: Vec<String>,
}

/// An entry point in place of the one that the suite names.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct ChosenEntry {
    /// Without one, it is for the task that it fits best.
    pub task: Option<String>,
    /// The submission's file.
    pub file: String,
}

impl From<&str> for ChosenEntry {
    /// Reads `FILE` or `TASK=FILE`.
    fn from(text: &str) -> Self {
        let (task, file) = text
            .split_once('=')
            .map_or((None, text), |(task, file)| (Some(task.to_owned()), file));
        Self {
            task,
            file: file.to_owned(),
        }
    }
}

impl std::fmt::Display for ChosenEntry {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.task
            .iter()
            .try_for_each(|task| write!(formatter, "{task}="))?;
        formatter.write_str(&self.file)
    }
}

/// Why a submission, or one of its tasks, cannot run.
#[derive(Debug, Clone, PartialEq)]
pub struct Unusable {
    /// One sentence, with the cure if there is one.
    pub reason: String,
    /// The fault is not the student's, so the verdict is `error`.
    pub is_ours: bool,
}

impl Unusable {
    /// A fault of `grade`, of the suite or of the machine.
    pub fn ours(reason: impl ToString) -> Self {
        Self {
            reason: reason.to_string(),
            is_ours: true,
        }
    }

    /// A fault of the student's.
    pub fn theirs(reason: impl ToString) -> Self {
        Self {
            reason: reason.to_string(),
            is_ours: false,
        }
    }
}

impl Submission {
    /// A student's files, or why they cannot be read.
    pub fn new(name: impl Into<String>, files: Result<Arc<Tree>, Unusable>) -> Self {
        Self {
            name: name.into(),
            files: Some(files),
            entries: Vec::new(),
            notices: Vec::new(),
        }
    }

    /// The suite's own reference.
    pub fn reference() -> Self {
        Self {
            name: "reference".into(),
            files: None,
            entries: Vec::new(),
            notices: Vec::new(),
        }
    }

    /// Starts it at these files. Of two for one task, the later wins.
    pub fn with_entries(mut self, entries: &[ChosenEntry]) -> Self {
        self.entries.extend_from_slice(entries);
        self
    }

    /// The entry points that were chosen for it.
    pub fn entries(&self) -> &[ChosenEntry] {
        &self.entries
    }

    /// Whether it stands for the suite's own reference.
    pub fn is_reference(&self) -> bool {
        self.files.is_none()
    }

    fn tree(&self) -> Option<&Arc<Tree>> {
        self.files.as_ref()?.as_ref().ok()
    }

    /// The reference has no files.
    pub fn files(&self) -> Result<Arc<Tree>, Unusable> {
        self.files.clone().unwrap_or_else(|| Ok(Arc::default()))
    }

    /// Equal for submissions with the same files. A file that is cut short counts by its head and
    /// size.
    pub fn digest(&self) -> String {
        let mut digest = Digest::default();
        digest.value(&self.files.is_some());
        for (path, entry) in self.tree().iter().flat_map(|tree| tree.entries()) {
            match entry {
                Entry::Folder => digest.bytes("folder"),
                Entry::File { bytes, executable } => digest.value(executable).bytes(bytes),
                Entry::Link(target) => digest.bytes("link").bytes(target),
            }
            .bytes(path);
        }
        for (path, size) in self.tree().iter().flat_map(|tree| tree.cut_short()) {
            digest.bytes("cut short").bytes(path).value(&size);
        }
        digest.finish()
    }
}
