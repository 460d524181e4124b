//! Without a course system, each folder or file is named after the student's login.

use super::interface::{Item, Label};
use crate::names::{Numbered, folder_stem, stem};
use crate::origin::Origin;

/// Reads any name as a login, perhaps with a copy number and an extension.
pub fn label(Item { name, is_folder }: Item<'_>) -> Label {
    let stem = if is_folder {
        folder_stem(name)
    } else {
        stem(name)
    };
    let extension = &name[stem.len()..];
    let Numbered { bare: login, copy } = Numbered::of(stem);
    Label {
        origin: Origin::Login(login.into()),
        own_name: format!("{login}{extension}"),
        version: copy,
    }
}
