//! Joins groups that probably come from one mistake, because their programs use the same word.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use grade_results::Results;

use crate::features::Features;
use crate::group::Group;
use crate::words::weight;

/// Only this many of the largest groups take in others, so that the work stays linear.
const MOST_HOSTS: usize = 30;
/// A word that fewer tests share may be chance, and says nothing of other failures.
const LEAST_IN_HOST: usize = 6;
/// A group takes in at most this many others, because more symptoms would not fit one sentence.
const MOST_GUESTS: usize = 2;

/// Joins each group that has a telling word with smaller ones whose programs all use it.
pub fn by_shared_feature(
    mut groups: Vec<Group>,
    results: &Results,
    features: &Features<'_>,
) -> Vec<Group> {
    let task_of = |test: usize| results.tests[test].task.as_str();
    groups.sort_by_key(|group| Reverse(group.members.len()));
    let mut place = 0;
    while place < groups.len().min(MOST_HOSTS) {
        let host = groups[place].clone();
        place += 1;
        if host.members.len() < LEAST_IN_HOST {
            break;
        }
        let Some(word) = features.word_of(&host).filter(|_| is_open(&host)) else {
            continue;
        };
        // A common variable name could join many different mistakes.
        if weight(word) < 2 {
            continue;
        }
        // In another task, many passing tests may use the word.
        let tasks: BTreeSet<_> = host.members.iter().map(|&test| task_of(test)).collect();
        let is_alike = |&test: &usize| features.uses(test, word) && tasks.contains(task_of(test));
        let belongs = |guest: &mut Group| {
            let all_use_it = guest.members.iter().all(is_alike);
            let has_another = || features.word_of(guest).is_some_and(|own| own != word);
            is_open(guest) && all_use_it && !has_another()
        };
        let guests: Vec<_> = groups
            .extract_if(place.., belongs)
            .take(MOST_GUESTS)
            .collect();
        if !guests.is_empty() {
            groups[place - 1] = joined(&host, &guests, word);
        }
    }
    groups
}

/// Returns true if a group may be joined. One whose fix is known to pass its tests stays alone.
fn is_open(group: &Group) -> bool {
    !group.is_explained && group.score_without.is_none()
}

fn joined(host: &Group, guests: &[Group], word: &str) -> Group {
    let parts = || std::iter::once(host).chain(guests);
    let counted = |part: &Group| match part.members.len() {
        1 => format!("{} on 1 test", part.what),
        count => format!("{} on {count} tests", part.what),
    };
    let what = parts().map(counted).collect::<Vec<_>>().join(", or ");
    let members = parts().flat_map(|part| &part.members).copied().collect();
    Group {
        in_general: host.in_general.clone(),
        feature: Some(word.to_owned()),
        ..Group::saying(&what, members)
    }
}
