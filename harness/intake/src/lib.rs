//! From what students hand in to their points: archives, hand-in rules, the teacher's tables.

mod archive;
mod contents;
pub mod course;
mod download;
mod folder;
mod limits;
mod names;
pub mod rules;

pub use archive::Format;
pub use contents::{Contents, read};
pub use download::{Download, HandIn};
pub use names::{Origin, submission_name};

/// Says whether a path, absolute and free of links, is the teacher's and so no part of a hand-in.
pub type IsSecret<'a> = &'a dyn Fn(&std::path::Path) -> bool;
