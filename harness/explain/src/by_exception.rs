//! Failures that end in the same exception at the same line.

use std::collections::BTreeMap;

use grade_common::text::shortened;
use grade_results::{Location, Symptom};

use crate::group::{Failure, Group};

/// These strike wherever the program happens to be.
const WITHOUT_A_PLACE: [&str; 4] = [
    "RecursionError",
    "StackOverflowError",
    "MemoryError",
    "stack-overflow",
];

#[derive(Default)]
struct Alike<'a> {
    members: Vec<usize>,
    messages: Vec<&'a str>,
    locations: Vec<Option<&'a Location>>,
}

pub fn groups(failures: &[Failure<'_>]) -> Vec<Group> {
    let mut by_place: BTreeMap<(&str, Option<&Location>), Alike<'_>> = BTreeMap::new();
    for failure in failures {
        if let Symptom::Exception {
            name,
            message,
            location,
        } = failure.symptom
        {
            let has_place = !WITHOUT_A_PLACE.iter().any(|kind| name.ends_with(kind));
            let alike = by_place
                .entry((name, location.as_ref().filter(|_| has_place)))
                .or_default();
            alike.members.push(failure.index);
            alike.messages.push(message);
            alike.locations.push(location.as_ref());
        }
    }
    by_place
        .into_iter()
        .map(|((name, _), alike)| group(name, alike))
        .collect()
}

fn common<T: PartialEq + Copy>(values: &[T]) -> Option<T> {
    values
        .first()
        .copied()
        .filter(|first| values.iter().all(|value| value == first))
}

fn group(name: &str, alike: Alike<'_>) -> Group {
    let location = common(&alike.locations).flatten();
    let mut what = format!("crashes with {name}");
    what.extend(
        location.map(|location| format!(" at line {} of {}", location.line, location.file)),
    );
    let message = common(&alike.messages).filter(|message| !message.is_empty());
    what.extend(message.map(|message| format!(" ({})", shortened(message, 120))));
    Group {
        location: location.cloned(),
        in_general: "crashes".to_owned(),
        ..Group::saying(&what, alike.members)
    }
}
