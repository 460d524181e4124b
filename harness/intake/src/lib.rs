//! Reads what students hand in: a course system's download, archives, and the handout's rules.

mod archive;
mod choice;
mod compat;
mod contents;
pub mod course;
mod download;
mod file_kind;
mod folder;
mod git;
mod hand_in;
mod limits;
mod names;
mod nested_archives;
mod origin;
mod read_options;
pub mod rules;
mod systems;
mod teams;
mod trees;
mod upload;
mod wrappers;

pub use archive::Format;
pub use compat::Terms;
pub use contents::Contents;
pub use download::{Download, DownloadError, DownloadProblem};
pub use folder::IsSecret;
pub use hand_in::HandIn;
pub use names::submission_name;
pub use origin::Origin;
pub use read_options::{Cutoff, ReadOptions};
pub use systems::gradescope::MetadataError;
pub use teams::{TeamCopies, team_copies};
pub use upload::{read, read_on};
