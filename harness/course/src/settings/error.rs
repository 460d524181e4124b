//! The errors in `grade.toml`.

use std::path::PathBuf;

use crate::dates::error::DateError;
use crate::overrides::{OverrideConflict, OverrideError};
use crate::tables::columns::Column;

/// A problem in `grade.toml`, with the path of the file.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
#[non_exhaustive]
pub struct SettingsError {
    /// The path of `grade.toml`.
    pub path: PathBuf,
    /// The problem that was found.
    pub problem: SettingsProblem,
}

/// A problem in `grade.toml`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsProblem {
    /// The file cannot be read.
    #[error(transparent)]
    Unreadable(#[from] std::io::Error),
    /// The file is not valid TOML, or has an unknown key or format.
    #[error("{reason}")]
    Syntax {
        /// The underlying error.
        reason: grade_common::text::TomlError,
    },
    /// The deadline or the time zone cannot be read.
    #[error("{key}: {source}")]
    Date {
        /// The key that holds the value.
        key: &'static str,
        /// The underlying error.
        source: DateError,
    },
    /// `[columns]` has a key that names no known column.
    #[error(
        "[columns]: no column is called {name:?}; write unused, {}", Column::ALL.map(|column| column.key).join(", ")
    )]
    UnknownColumn {
        /// The name as it was written.
        name: String,
    },
    /// `[late]` has a value that is out of range.
    #[error("{reason}")]
    InvalidLatePolicy {
        /// The underlying error.
        reason: grade_suite::ConfigError,
    },
    /// A maximum under `[teacher-points]` is out of range.
    #[error("[teacher-points]: give {title} 0 or more points")]
    InvalidTeacherPoints {
        /// The title of the column.
        title: String,
    },
    /// A value under `[penalties]` is out of range.
    #[error("[penalties]: {name}: {reason}")]
    InvalidPenalty {
        /// The name as it was written.
        name: String,
        /// The underlying error.
        reason: grade_results::InvalidDeduction,
    },
    /// `[penalties]` names a rule that the suite does not have.
    #[error("[penalties]: the suite has no rule {name:?}; it has {known:?}")]
    UnknownRule {
        /// The name as it was written.
        name: String,
        /// The names that would be accepted.
        known: Vec<String>,
    },
    /// A pattern in `drop` matches no test.
    #[error("drop: no test's id matches {glob:?}; take the id from the class page")]
    UnknownDroppedTest {
        /// The pattern as it was written.
        glob: String,
    },
    /// A part's name cannot be used as the name of a folder.
    #[error("[[part]]: {part:?} cannot name a folder; use letters, digits, - and _")]
    InvalidPartName {
        /// The name of the part.
        part: String,
    },
    /// Two parts have the same name.
    #[error("[[part]]: two are named {part}; rename one")]
    DuplicatePart {
        /// The name of the part.
        part: String,
    },
    /// A maximum in a part's `teacher-points` is out of range.
    #[error("[[part]] {part}: give each of teacher-points 0 or more points")]
    InvalidPartPoints {
        /// The name of the part.
        part: String,
    },
    /// A part's deadline cannot be read.
    #[error("[[part]] {part}: deadline: {source}")]
    PartDeadline {
        /// The name of the part.
        part: String,
        /// The underlying error.
        source: DateError,
    },
    /// A `[student]` table names a part that does not exist.
    #[error("[student.{login}]: no [[part]] is named {part:?}; fix it, or remove `part`")]
    UnknownPart {
        /// The student's login.
        login: String,
        /// The name of the part.
        part: String,
    },
    /// A `[student]` table is about someone who is not in the class.
    #[error(
        "[student.{login}]: this login has no hand-in and is on no roster; fix it, or add it \
         to the roster"
    )]
    UnknownStudent {
        /// The student's login.
        login: String,
    },
    /// The entry point or patch in a `[student]` table cannot be used.
    #[error("[student.{login}]: {source}")]
    Override {
        /// The student's login.
        login: String,
        /// The underlying error.
        source: OverrideError,
    },
    /// A `[student]` table contradicts the teacher's tables.
    #[error("[student.{login}]: with the teacher's tables, {login} has {conflict}")]
    ConflictingOverrides {
        /// The student's login.
        login: String,
        /// The overrides that contradict each other.
        conflict: OverrideConflict,
    },
}
