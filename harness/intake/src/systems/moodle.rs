//! Moodle names each folder or file `Full Name_PARTICIPANT_assignsubmission_file[_OWN-NAME]`.

use std::sync::LazyLock;

use regex::Regex;

use super::interface::{Item, Label, NamingScheme};
use crate::names::pattern;
use crate::origin::Origin;

static NAME: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.+)_([0-9]+)_assignsubmission_(?:file|onlinetext)(?:_(.*))?$"));

pub struct Moodle;

impl NamingScheme for Moodle {
    fn system_name(&self) -> &'static str {
        "Moodle"
    }

    fn label(&self, item: Item<'_>) -> Option<Label> {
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

    fn is_online_text(&self, name: &str) -> bool {
        name.contains("_assignsubmission_onlinetext")
    }

    fn is_folder_of_uploads(&self, label: &Label) -> bool {
        matches!(label.origin, Origin::Moodle { .. }) && label.own_name.is_empty()
    }

    fn group_of<'a>(&self, origin: &'a Origin) -> Option<&'a str> {
        // Before Moodle 4.1, each member of a team gets a copy named `Group-Full Name`.
        let Origin::Moodle { name, .. } = origin else {
            return None;
        };
        let mut dashes = name.rmatch_indices('-').map(|(place, _)| place);
        let end = dashes.find(|&place| name[place + 1..].trim().contains(' '))?;
        Some(&name[..=end])
    }
}
