//! A submission, and the reasons why one cannot be run.

use std::sync::Arc;

use crate::digest::Digest;
use crate::tree::{Entry, Tree};

/// The files that are graded, with their name.
#[derive(Clone)]
pub struct Submission {
    /// The name under which the reports are filed.
    pub name: String,
    /// The files. `None` stands for the suite's own reference.
    files: Option<Result<Arc<Tree>, Unusable>>,
    entries: Vec<ChosenEntry>,
    /// Notices for the reports, from the code that read the submission.
    pub notices: Vec<String>,
}

/// An entry point that the user has chosen instead of the one that the suite names.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct ChosenEntry {
    /// The task that the entry point is for. Without one, it is for the task that it fits best.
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

/// The reason why a submission, or one of its tasks, cannot run.
#[derive(Debug, Clone, PartialEq)]
pub struct Unusable {
    /// One sentence, which includes the fix if there is one.
    pub reason: String,
    /// This is true if the fault is not the student's, so that the verdict is `error`.
    pub is_ours: bool,
}

impl Unusable {
    /// Makes the error for a fault of `grade`, of the suite or of the machine.
    pub fn ours(reason: impl ToString) -> Self {
        Self {
            reason: reason.to_string(),
            is_ours: true,
        }
    }

    /// Makes the error for a fault of the student's.
    pub fn theirs(reason: impl ToString) -> Self {
        Self {
            reason: reason.to_string(),
            is_ours: false,
        }
    }
}

impl Submission {
    /// Makes a submission from a student's files, or from the reason why they cannot be read.
    pub fn new(name: impl Into<String>, files: Result<Arc<Tree>, Unusable>) -> Self {
        Self {
            name: name.into(),
            files: Some(files),
            entries: Vec::new(),
            notices: Vec::new(),
        }
    }

    /// Returns the submission that stands for the suite's own reference.
    pub fn reference() -> Self {
        Self {
            name: "reference".into(),
            files: None,
            entries: Vec::new(),
            notices: Vec::new(),
        }
    }

    /// Sets the entry points. If two are for one task, the later one is used.
    pub fn with_entries(mut self, entries: &[ChosenEntry]) -> Self {
        self.entries.extend_from_slice(entries);
        self
    }

    /// Returns the entry points that the user has chosen.
    pub fn entries(&self) -> &[ChosenEntry] {
        &self.entries
    }

    /// Returns true if this stands for the suite's own reference.
    pub fn is_reference(&self) -> bool {
        self.files.is_none()
    }

    fn tree(&self) -> Option<&Arc<Tree>> {
        self.files.as_ref()?.as_ref().ok()
    }

    /// Returns the submission's files. The reference has none.
    pub fn files(&self) -> Result<Arc<Tree>, Unusable> {
        self.files.clone().unwrap_or_else(|| Ok(Arc::default()))
    }

    /// Returns a digest that is equal for submissions with the same files. A large file that is
    /// held only in part counts by its start and its size.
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
