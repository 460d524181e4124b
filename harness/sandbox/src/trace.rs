//! The record of the paths and system calls that a traced job used.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The paths that a job used or tried to use, and the system calls that the sandbox refused.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Trace {
    /// Every distinct use of a path.
    pub paths: BTreeSet<PathUse>,
    /// The refused calls.
    pub refused_calls: BTreeSet<RefusedCall>,
    /// This is true if there were too many paths to keep them all.
    pub is_cut_short: bool,
}

impl Trace {
    /// Adds what another part of the same run did.
    pub(crate) fn add(&mut self, other: &Self) {
        self.paths.extend(other.paths.iter().cloned());
        self.refused_calls
            .extend(other.refused_calls.iter().cloned());
        self.is_cut_short |= other.is_cut_short;
    }

    /// Returns the trace without the uses that only load installed files. A runtime makes hundreds
    /// of those as it starts, and none of them can show a refusal or a missing tool.
    pub(crate) fn without_loading(&self) -> Self {
        let was_read = |place: &Place| {
            self.paths.contains(&PathUse {
                place: place.clone(),
                intent: Intent::Read,
                answer: Answer::Granted,
            })
        };
        let is_loading = |used: &&PathUse| match (&used.place, used.intent, used.answer) {
            (
                Place::Machine(path),
                Intent::Look | Intent::Read,
                Answer::Granted | Answer::Missing,
            ) => {
                // A `.pth` file names further folders that Python is meant to read.
                let lists_folders = path.extension().is_some_and(|ending| ending == "pth");
                !lists_folders && (path.starts_with("/usr/lib") || was_read(&used.place))
            }
            _ => false,
        };
        Self {
            paths: self
                .paths
                .iter()
                .filter(|used| !is_loading(used))
                .cloned()
                .collect(),
            refused_calls: self.refused_calls.clone(),
            is_cut_short: self.is_cut_short,
        }
    }
}

/// The trace of a job that ran in a fork.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CopyTrace {
    /// The trace, including that of the shared part.
    pub trace: Trace,
    /// This is true if the job did more than work on files and memory after the fork point. It may
    /// then have behaved differently from a cold start.
    pub could_tell: bool,
}

/// One attempt to use a path.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PathUse {
    /// The place that the path leads to, after following links.
    pub place: Place,
    /// The operation that the program tried.
    pub intent: Intent,
    /// The kernel's answer.
    pub answer: Answer,
}

/// The place that a path leads to.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Place {
    /// A path relative to the loaded tree.
    Work(PathBuf),
    /// A path relative to the job's own home folder.
    Home(PathBuf),
    /// A path relative to the job's own temporary folder.
    Temporary(PathBuf),
    /// An absolute path on the machine.
    Machine(PathBuf),
}

/// The operation that a program tries on a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Intent {
    /// The program asks whether the path exists, or what it is.
    Look,
    /// The program reads a file or lists a folder.
    Read,
    /// The program creates, changes, renames or removes the path.
    Write,
    /// The program executes the file.
    Run,
}

/// The kernel's answer to the use of a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Answer {
    /// The call succeeded.
    Granted,
    /// There is no such path, as far as the job can see.
    Missing,
    /// The job has no permission.
    Denied,
    /// The call failed for a reason that has nothing to do with the sandbox.
    Failed,
}

/// A system call that the sandbox refused.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RefusedCall {
    /// The name of the call's manual page.
    pub name: String,
    /// The likely effect of the refusal on the program.
    pub refusal: Refusal,
}

/// The effect that a refused call has on programs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Refusal {
    /// A program that makes the call needs it.
    Telling,
    /// Runtimes try the call as a matter of course, and most do without it.
    Routine,
    /// The call reported success and did nothing.
    Silent,
}
