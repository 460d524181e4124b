//! What a course system's reader is given, and what it answers.

use crate::origin::Origin;

/// A file or folder of a download.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub name: &'a str,
    pub is_folder: bool,
}

/// What an item's name says.
#[derive(Clone)]
pub struct Label {
    pub origin: Origin,
    /// The name that the student gave the file.
    pub own_name: String,
    /// Higher for a later upload.
    pub version: u64,
}
