//! Canvas names each upload `NAME_[LATE_]USER_UPLOAD_OWN-NAME`, as in `doejane_123_45678_main.py`.

use std::sync::LazyLock;

use regex::Regex;

use super::interface::{Item, Label, NamingScheme};
use crate::names::pattern;
use crate::origin::Origin;

static NAME: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.*?)_((?:LATE|late)_)?([0-9]+)_([0-9]{1,18})_(.+)$"));
/// Matches the `-1` that Canvas adds to the name of a file that is uploaded again.
static REPEATED: LazyLock<Regex> = LazyLock::new(|| pattern(r"^([^.]+)-[0-9]{1,2}(\..+)?$"));

/// The fewest digits of an upload's id in a folder's name. A shorter number is more likely part of
/// a date or a login.
const DIGITS_OF_AN_UPLOAD: usize = 4;

pub struct Canvas;

impl NamingScheme for Canvas {
    fn system_name(&self) -> &'static str {
        "Canvas"
    }

    fn label(&self, item: Item<'_>) -> Option<Label> {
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
}
