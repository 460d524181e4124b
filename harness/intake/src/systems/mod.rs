//! The ways in which course systems name the files that students hand in.
//!
//! Each system has one file. If a file's name alone says who owns it, the system implements
//! [`NamingScheme`] and is listed in `SYSTEMS`.

mod canvas;
pub mod classroom;
pub mod gradescope;
mod interface;
mod moodle;
mod plain;

use self::interface::NamingScheme;
pub use self::interface::{Item, Label};
use crate::origin::Origin;

/// The systems, in the order in which they are tried. The first that recognises a name parses it.
const SYSTEMS: [&dyn NamingScheme; 2] = [&moodle::Moodle, &canvas::Canvas];

/// Parses the name of a file or folder. A name that no system recognises is treated as a login.
pub fn label(item: Item<'_>) -> Label {
    let by_system = SYSTEMS.iter().find_map(|system| system.label(item));
    by_system.unwrap_or_else(|| plain::label(item))
}

/// Returns the name of the system, if an item with this name holds text typed into its web form.
pub fn online_text_system(name: &str) -> Option<&'static str> {
    let found = SYSTEMS.iter().find(|system| system.is_online_text(name));
    found.map(|system| system.system_name())
}

/// Returns true if a course system made this folder to hold one student's separate uploads.
pub fn is_folder_of_uploads(label: &Label) -> bool {
    SYSTEMS
        .iter()
        .any(|system| system.is_folder_of_uploads(label))
}

/// Returns the group in the owner's name, if the hand-in may be a copy of a group's upload.
pub fn group_of(origin: &Origin) -> Option<&str> {
    SYSTEMS.iter().find_map(|system| system.group_of(origin))
}
