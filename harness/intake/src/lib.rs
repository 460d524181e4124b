//! Reads what students hand in: a course system's download, archives, and the handout's rules.

mod archive;
mod contents;
pub mod course;
mod download;
mod folder;
mod hand_in;
mod limits;
mod names;
mod origin;
pub mod rules;
mod systems;
mod upload;

pub use archive::Format;
pub use contents::Contents;
pub use download::Download;
pub use folder::IsSecret;
pub use hand_in::HandIn;
pub use names::submission_name;
pub use origin::Origin;
pub use upload::read;
