//! The reasons why a patch cannot be applied.

use grade_common::Unusable;

/// The reason why a patch cannot be applied to a hand-in.
#[derive(Debug, thiserror::Error)]
pub enum PatchError {
    #[error("it is not a unified diff")]
    NotADiff,
    #[error("it renames a file; make it with `git diff --no-renames`")]
    Rename,
    #[error("it changes a binary file")]
    BinaryFile,
    #[error("it changes a binary file, an empty file or only a file's mode")]
    ChangeWithoutHunks,
    #[error("a hunk has more lines than its @@ line says, or no file's name")]
    StrayHunk,
    #[error("an @@ line cannot be read")]
    BadHunkHeader,
    #[error("a hunk has other lines than its @@ line says")]
    WrongHunkLength,
    #[error("it adds {path}, which is there already")]
    FileExists { path: String },
    #[error("the hand-in has no file {name}")]
    MissingFile { name: String },
    #[error("{name} may be {one} or {other}")]
    AmbiguousFile {
        name: String,
        one: String,
        other: String,
    },
    #[error("{path} lacks the lines that it changes")]
    MissingLines { path: String },
    #[error("{}", .0.reason)]
    UnreadableHandIn(Unusable),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
