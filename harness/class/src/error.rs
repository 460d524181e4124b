//! The errors that stop the grading, merging or comparing of a class.

use std::path::PathBuf;

use grade_course::sharding::ShardError;
use grade_course::{OverrideConflict, SettingsError, TableError};
use grade_engine::SuiteError;
use grade_intake::DownloadError;

use crate::files::write::WriteError;

/// The reason why a class could not be graded, merged or compared.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClassError {
    /// `grade.toml` has a problem.
    #[error(transparent)]
    Settings(#[from] SettingsError),
    /// One of the teacher's tables has a problem.
    #[error(transparent)]
    Table(#[from] TableError),
    /// The hand-ins cannot be listed.
    #[error(transparent)]
    Download(#[from] DownloadError),
    /// A file of the suite cannot be read.
    #[error(transparent)]
    Suite(#[from] SuiteError),
    /// The records of shards cannot be joined.
    #[error(transparent)]
    Shard(#[from] ShardError),
    /// The download holds no hand-in.
    #[error(
        "{} holds no hand-in; name a folder with a folder or an archive for each student", path.display()
    )]
    NoHandIns {
        /// The path of the file or folder.
        path: PathBuf,
    },
    /// The report folder is the folder of hand-ins.
    #[error("the reports would mix with the hand-ins; name another --out")]
    OutputAmongHandIns,
    /// A patch file is in a folder that may be a student's.
    #[error(
        "{}: a patch may not lie within a hand-in; move it to a folder that holds only \
         patches, or out of {}", path.display(), download.display()
    )]
    PatchInHandIn {
        /// The path of the file or folder.
        path: PathBuf,
        /// The folder of hand-ins.
        download: PathBuf,
    },
    /// The settings do not suit an assignment that has parts.
    #[error("{}: it has parts, and {problem}", path.display())]
    Parts {
        /// The path of `grade.toml`.
        path: PathBuf,
        /// The problem that was found.
        problem: PartsProblem,
    },
    /// A part names a task that the suite does not have.
    #[error("{}: [[part]] {part}: {reason}", path.display())]
    UnknownPartTask {
        /// The path of `grade.toml`.
        path: PathBuf,
        /// The name of the part.
        part: String,
        /// The underlying error.
        reason: grade_engine::suite::ConfigError,
    },
    /// The selection of tests leaves a part with none.
    #[error(
        "{}: [[part]] {part}: none of its tests is selected; loosen the flags", path.display()
    )]
    EmptyPart {
        /// The path of `grade.toml`.
        path: PathBuf,
        /// The name of the part.
        part: String,
    },
    /// A student's patch does not say which part it is for.
    #[error(
        "{login} has a patch for no part; set `part` in their [student] table of grade.toml, \
         or name the patch in a table of its [[part]]"
    )]
    PatchWithoutPart {
        /// The student's login.
        login: String,
    },
    /// A student's overrides for a part contradict those for the assignment.
    #[error("{login} has {conflict}")]
    ConflictingOverrides {
        /// The student's login.
        login: String,
        /// The overrides that contradict each other.
        conflict: OverrideConflict,
    },
    /// The report folder of a merge is one of its inputs.
    #[error("the reports would overwrite a shard; name another --out")]
    OutputIsShard,
    /// A shard's folder cannot be listed.
    #[error("{}: {source}; name the --out folder of a shard", path.display())]
    UnreadableShard {
        /// The path of the file or folder.
        path: PathBuf,
        /// The underlying error.
        source: std::io::Error,
    },
    /// A shard's folder holds no results.
    #[error(
        "{}: it holds no finished shard; name the --out folder of one, or run it again", path.display()
    )]
    UnfinishedShard {
        /// The path of the file or folder.
        path: PathBuf,
    },
    /// The starter code cannot be read.
    #[error(
        "--base {}: {reason}; name a folder, an archive or a file of starter code", path.display()
    )]
    UnreadableStarter {
        /// The path of the file or folder.
        path: PathBuf,
        /// The explanation from the code that made the check.
        reason: String,
    },
    /// The hand-ins of one year are given twice.
    #[error("--prior {}: these hand-ins are named twice; name each year once", path.display())]
    RepeatedYear {
        /// The path of the file or folder.
        path: PathBuf,
    },
    /// The folder to compare holds no hand-in.
    #[error(
        "{} holds no hand-ins; name a folder with one folder or archive for each student", path.display()
    )]
    NothingToCompare {
        /// The path of the file or folder.
        path: PathBuf,
    },
    /// There is one hand-in and nothing to compare it with.
    #[error(
        "{} holds only one hand-in; name a folder with one folder or archive for each student, \
         or add --prior", path.display()
    )]
    OnlyOneHandIn {
        /// The path of the file or folder.
        path: PathBuf,
    },
    /// The report folder cannot be created.
    #[error("cannot write {}: {source}; name another --out", path.display())]
    CreateOutput {
        /// The path of the file or folder.
        path: PathBuf,
        /// The underlying error.
        source: std::io::Error,
    },
    /// A report cannot be written.
    #[error(transparent)]
    Write(#[from] WriteError),
    /// The results that were just written for a part cannot be read back.
    #[error("{0}")]
    LostPartResults(#[source] ShardError),
    /// The tests could not be run.
    #[error("{0}")]
    Engine(#[source] std::io::Error),
}

impl ClassError {
    /// Returns true for a fault of `grade` or of the machine, and false for a mistake in the input.
    pub fn is_fault(&self) -> bool {
        matches!(
            self,
            Self::CreateOutput { .. } | Self::Write(_) | Self::LostPartResults(_) | Self::Engine(_)
        )
    }
}

/// A setting that does not suit an assignment with parts.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PartsProblem {
    /// The given folder is not the one that holds `grade.toml`.
    #[error("each names its own download; give `grade class` the folder of this file")]
    NotSettingsFolder,
    /// The course has no roster.
    #[error("a roster is needed to add up each student's points; set `roster`")]
    NoRoster,
    /// A deadline or a table of times is set for the whole assignment.
    #[error("each has its own `deadline` and `times`; move them there")]
    SharedDeadline,
    /// A shard was requested.
    #[error("they cannot be graded in shards; drop --shard")]
    Sharded,
}
