//! What the crates that read, and the crates that run, have in common. Nothing here runs a program.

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

/// Stands in an argument for the absolute path of the working folder, which only the cell knows.
pub const WORKING_FOLDER: &str = "\0dir\0";

/// Stands in an argument or a variable for the absolute path of a job's temporary folder.
pub const TEMPORARY_FOLDER: &str = "\0tmp\0";
