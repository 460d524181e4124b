//! Groups the failures that end in the same exception at the same line.

use std::collections::{BTreeMap, BTreeSet};

use grade_common::text::shortened;
use grade_results::{Location, Symptom};

use crate::group::{Failure, Group, listed};

/// These exceptions can occur at any line, so their place says nothing.
const WITHOUT_A_PLACE: [&str; 4] = [
    "RecursionError",
    "StackOverflowError",
    "MemoryError",
    "stack-overflow",
];

/// Lines this close are likely in one function, or in its neighbours.
const NEARBY_LINES: u32 = 10;
/// A sentence names no more lines than this.
const MOST_LINES: usize = 4;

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
    let mut parts: Vec<(&str, Alike<'_>)> = Vec::new();
    for ((name, _), alike) in by_place {
        match parts.last_mut() {
            Some((last_name, last)) if *last_name == name && last.is_continued_by(&alike) => {
                last.members.extend(alike.members);
                last.messages.extend(alike.messages);
                last.locations.extend(alike.locations);
            }
            _ => parts.push((name, alike)),
        }
    }
    parts
        .into_iter()
        .map(|(name, alike)| group(name, alike))
        .collect()
}

impl Alike<'_> {
    /// Returns true if `next` is probably the same mistake. One bad value fails at each line that
    /// uses it, which gives single failures a few lines apart.
    fn is_continued_by(&self, next: &Self) -> bool {
        let (Some(Some(last)), [Some(next)]) = (self.locations.last(), &next.locations[..]) else {
            return false;
        };
        let are_lone = self.locations.len() < MOST_LINES
            && self.locations.windows(2).all(|pair| pair[0] != pair[1]);
        are_lone && last.file == next.file && last.line.abs_diff(next.line) <= NEARBY_LINES
    }

    /// Returns a phrase such as "line 3 or 8 of main.py", if the lines are few and in one file.
    fn place(&self) -> Option<String> {
        let locations: BTreeSet<_> = self.locations.iter().copied().collect::<Option<_>>()?;
        let files: Vec<_> = locations.iter().map(|location| &location.file).collect();
        let file = common(&files).filter(|_| locations.len() <= MOST_LINES)?;
        let lines: Vec<_> = locations
            .iter()
            .map(|location| location.line.to_string())
            .collect();
        Some(format!("line {} of {file}", listed(&lines, "or")))
    }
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
    what.extend(alike.place().map(|place| format!(" at {place}")));
    let message = common(&alike.messages).filter(|message| !message.is_empty());
    what.extend(message.map(|message| format!(" ({})", shortened(message, 120))));
    Group {
        location: location.cloned(),
        in_general: "crashes".to_owned(),
        ..Group::saying(&what, alike.members)
    }
}
