//! Canvas: a file `name_[LATE_]user_upload_own-name` for each upload.

use std::sync::LazyLock;

use regex::Regex;

use super::label::{Item, Label};
use crate::names::pattern;
use crate::origin::Origin;

static NAME: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.*?)_((?:LATE|late)_)?([0-9]+)_([0-9]{1,18})_(.+)$"));
/// Canvas adds `-1` to the name of a file that is uploaded again.
static REPEATED: LazyLock<Regex> = LazyLock::new(|| pattern(r"^([^.]+)-[0-9]{1,2}(\..+)?$"));

/// With fewer, the number is more likely part of a date or of a login.
const DIGITS_OF_AN_UPLOAD: usize = 4;

/// Reads a name, if Canvas gave it.
pub fn label(item: Item<'_>) -> Option<Label> {
    let parts = NAME.captures(item.name)?;
    // Canvas makes no folders, but a teacher who unpacks an upload does.
    if item.is_folder && parts[4].len() < DIGITS_OF_AN_UPLOAD {
        return None;
    }
    Some(Label {
        origin: Origin::Canvas {
            name: parts[1].into(),
            user_id: parts[3].into(),
            is_late: parts.get(2).is_some(),
        },
        own_name: REPEATED.replace(&parts[5], "$1$2").into(),
        version: parts[4].parse().unwrap_or_default(),
    })
}
