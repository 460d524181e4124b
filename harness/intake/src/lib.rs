//! Reads what students hand in.

mod folder;

pub use folder::read_folder;
