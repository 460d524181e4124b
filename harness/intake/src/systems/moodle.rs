//! Moodle: a folder or file `Full Name_participant_assignsubmission_file[_own-name]`.

use std::sync::LazyLock;

use regex::Regex;

use super::label::{Item, Label};
use crate::names::pattern;
use crate::origin::Origin;

static NAME: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.+)_([0-9]+)_assignsubmission_(?:file|onlinetext)(?:_(.*))?$"));

/// Reads a name, if Moodle gave it.
pub fn label(item: Item<'_>) -> Option<Label> {
    let parts = NAME.captures(item.name)?;
    Some(Label {
        origin: Origin::Moodle {
            name: parts[1].into(),
            participant: parts[2].into(),
        },
        own_name: parts.get(3).map_or("", |own_name| own_name.as_str()).into(),
        version: 0,
    })
}

/// Whether the item holds what was typed into Moodle's form.
pub fn is_online_text(item: Item<'_>) -> bool {
    item.name.contains("_assignsubmission_onlinetext")
}

/// Before Moodle 4.1, each member of a team has a copy named `Group-Full Name`.
fn group_of(name: &str) -> Option<&str> {
    let mut dashes = name.rmatch_indices('-').map(|(place, _)| place);
    let end = dashes.find(|&place| name[place + 1..].trim().contains(' '))?;
    Some(&name[..=end])
}

/// Whether a name has the form `Group-Full Name`.
pub fn names_a_group(name: &str) -> bool {
    group_of(name).is_some()
}

/// Whether two names start with one group. A dash in a given name makes one of them look longer.
pub fn may_be_teammates(left: &str, right: &str) -> bool {
    let groups = group_of(left).zip(group_of(right));
    groups.is_some_and(|(left, right)| left.starts_with(right) || right.starts_with(left))
}
