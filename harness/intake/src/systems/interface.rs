//! The interface that a course system's naming scheme implements.

use crate::origin::Origin;

/// A file or folder of a download.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub name: &'a str,
    pub is_folder: bool,
}

/// The information in an item's name.
#[derive(Clone)]
pub struct Label {
    pub origin: Origin,
    /// The name that the student gave the file.
    pub own_name: String,
    /// The version number, which is higher for a later upload.
    pub version: u64,
}

/// A course system whose file names say who handed each file in.
pub trait NamingScheme: Sync {
    /// Returns the name of the course system, for messages.
    fn system_name(&self) -> &'static str;

    /// Parses the name of a file or folder, if this system gave it that name.
    fn label(&self, item: Item<'_>) -> Option<Label>;

    /// Returns true if an item with this name holds text that was typed into the system's web form.
    fn is_online_text(&self, _name: &str) -> bool {
        false
    }

    /// Returns true if the system made this folder to hold one student's separate uploads.
    fn is_folder_of_uploads(&self, _label: &Label) -> bool {
        false
    }

    /// Returns the group in the owner's name, if the system gives each member of a group a copy.
    fn group_of<'a>(&self, _origin: &'a Origin) -> Option<&'a str> {
        None
    }
}
