//! Reads what students hand in: a course system's download, archives, and the handout's rules.

mod archive;
mod choice;
mod contents;
pub mod course;
mod download;
mod file_kind;
mod folder;
mod git;
mod hand_in;
mod limits;
mod names;
mod origin;
mod parcel;
pub mod rules;
mod systems;
mod teams;
mod terms;
mod trees;
mod upload;
mod wrappers;

pub use archive::Format;
pub use contents::Contents;
pub use download::Download;
pub use folder::IsSecret;
pub use hand_in::HandIn;
pub use names::submission_name;
pub use origin::Origin;
pub use teams::{TeamCopies, team_copies};
pub use terms::{Cutoff, Terms};
pub use upload::{read, read_on};
