//! The types that the crates which read files share with the crates which run programs. This crate
//! runs no programs.

mod digest;
mod limits;
pub mod names;
mod submission;
pub mod text;
mod tree;

pub use digest::Digest;
pub use limits::Limits;
pub use submission::{ChosenEntry, Submission, Unusable};
pub use tree::{Entry, FIXED_MTIME, Tree};

/// A placeholder for the absolute path of the working folder, which only the sandbox knows. It
/// holds NUL bytes, so no real argument can contain it.
pub const WORKING_FOLDER: &str = "\0dir\0";

/// A placeholder for the absolute path of a job's temporary folder, in an argument or a variable.
pub const TEMPORARY_FOLDER: &str = "\0tmp\0";
