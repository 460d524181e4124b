//! What a traced job asked of the machine.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The paths that a job used or tried to use, and the calls that containment refused it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Trace {
    /// Each distinct use, once.
    pub paths: BTreeSet<PathUse>,
    /// Only those that an honest program might make.
    pub refused_calls: BTreeSet<RefusedCall>,
    /// There were too many paths to keep them all.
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
}

/// What a forked job did.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CopyTrace {
    /// The shared part included.
    pub trace: Trace,
    /// From its first look on, it did more than work on files and memory, and so may have met what a plain start would not.
    pub could_tell: bool,
}

/// One attempt to use a path.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PathUse {
    /// Where the path leads, through any links.
    pub place: Place,
    /// What was to be done with it.
    pub intent: Intent,
    /// What came of that.
    pub answer: Answer,
}

/// Where a path leads.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Place {
    /// To this path within the loaded tree.
    Work(PathBuf),
    /// To this path within the job's own home folder.
    Home(PathBuf),
    /// Into the job's own temporary folder.
    Temporary(PathBuf),
    /// To this absolute path.
    Machine(PathBuf),
}

/// What a program wants with a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Intent {
    /// To learn whether it exists, or what it is.
    Look,
    /// To read a file or list a folder.
    Read,
    /// To create, change, rename or remove it.
    Write,
    /// To execute it.
    Run,
}

/// What the kernel said.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Answer {
    /// It was done.
    Granted,
    /// There is no such path, as far as the job can see.
    Missing,
    /// It is not allowed.
    Denied,
    /// It failed for a reason that has nothing to do with containment.
    Failed,
}

/// A system call that containment refused.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RefusedCall {
    /// The name of the call's manual page.
    pub name: String,
    /// How much the refusal says about a failure.
    pub refusal: Refusal,
}

/// How programs take a refused call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Refusal {
    /// A program that makes the call needs it.
    Telling,
    /// Runtimes try the call as a matter of course, and most do without it.
    Routine,
    /// The call reported success and did nothing.
    Silent,
}
