//! Finds the students who share a hand-in.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;

use walkdir::WalkDir;

use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::roster::owners::MatchedHandIn;
use crate::roster::person::Person;
use crate::systems;

/// Adds to a hand-in's owners everyone who has the same `team` on the roster.
pub fn add_teammates<H>(matched: &mut MatchedHandIn<H>, people: &[Person]) {
    let found = &mut matched.found;
    let teams = found.owners.iter().map(|&owner| &people[owner].team);
    let teams: Vec<_> = teams.filter(|team| !team.is_empty()).collect();
    for (index, person) in people.iter().enumerate() {
        let is_in = |team: &&String| team.to_lowercase() == person.team.to_lowercase();
        if teams.iter().any(is_in) && !found.owners.contains(&index) {
            found.owners.push(index);
        }
    }
    if let Some(team) = teams.first() {
        found.team.clone_from(team);
    }
}

/// Returns the name of the group, if the hand-in may be one member's copy of a group's upload.
pub fn group_of_copy<H: HandedIn>(matched: &MatchedHandIn<H>, people: &[Person]) -> Option<String> {
    let &[owner] = matched.found.owners.as_slice() else {
        return None;
    };
    systems::group_of_copy(&matched.hand_in.clues(), &people[owner].identity)
}

/// Returns true if two hand-ins hold the same files. The names of the hand-ins themselves are
/// ignored.
pub fn is_copy<H: HandedIn>(one: &H, other: &H) -> bool {
    digests(one).is_some_and(|own| Some(own) == digests(other))
}

fn digests(hand_in: &impl HandedIn) -> Option<Vec<[u8; 32]>> {
    let names = hand_in.file_names();
    let digests = names
        .iter()
        .map(|name| digest(&hand_in.path().with_file_name(name)));
    let mut digests: Vec<_> = digests.collect::<Option<_>>()?;
    digests.sort_unstable();
    Some(digests)
}

fn digest(root: &Path) -> Option<[u8; 32]> {
    let mut hasher = blake3::Hasher::new();
    for entry in WalkDir::new(root).sort_by_file_name() {
        let entry = entry.ok()?;
        // A link could lead anywhere, so a hand-in with one is never treated as a copy.
        if entry.path_is_symlink() {
            return None;
        } else if entry.file_type().is_file() {
            let name = entry.path().strip_prefix(root).ok()?;
            hasher.update(format!("{name:?} {}", entry.metadata().ok()?.len()).as_bytes());
            hasher.update_reader(File::open(entry.path()).ok()?).ok()?;
        }
    }
    Some(hasher.finalize().into())
}

/// Gives each team the latest hand-in time of its members. Returns a notice for each team whose
/// members have different deadlines.
pub fn share_times<H>(members: &mut [Member<H>]) -> Vec<String> {
    let mut teams = HashMap::<String, Vec<&mut Member<H>>>::new();
    for member in members {
        if let Some(team) = &member.entries.team {
            teams
                .entry(team.logins[0].clone())
                .or_default()
                .push(member);
        }
    }
    let mut notices = Vec::new();
    for team in teams.values_mut() {
        let time = team
            .iter()
            .filter_map(|member| member.entries.handed_in)
            .max();
        team.iter_mut()
            .for_each(|member| member.entries.handed_in = time);
        let first = &team[0].entries;
        let has_other_deadline = |member: &&mut Member<H>| {
            member.entries.extension != first.extension
                || member.entries.is_lateness_waived() != first.is_lateness_waived()
        };
        if team.iter().any(has_other_deadline) {
            let logins: Vec<_> = team
                .iter()
                .map(|member| member.identity.login.as_str())
                .collect();
            notices.push(format!(
                "{} share a hand-in but not their extensions or forgiven lateness; each \
                 counts for its student alone.",
                logins.join(", ")
            ));
        }
    }
    // The teams come from a hash map, and the record must be the same on every run.
    notices.sort();
    notices
}
