//! Who shares a hand-in.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;

use walkdir::WalkDir;

use crate::claims::Claim;
use crate::hand_in::HandedIn;
use crate::member::Member;
use crate::roster::Person;
use crate::spelling;

/// Adds to a claim's owners those of their `team` on the roster.
pub fn add_teammates<H>(claim: &mut Claim<H>, people: &[Person]) {
    let found = &mut claim.found;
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

/// The group, if this may be one of the copies that Moodle before 4.1 gives each member. It names
/// a single student's hand-in so too when the teacher downloads one group.
pub fn group_of_copy<H: HandedIn>(claim: &Claim<H>, people: &[Person]) -> Option<String> {
    let &[owner] = claim.found.owners.as_slice() else {
        return None;
    };
    let name = claim.hand_in.clues().name?;
    let mut halves = name
        .match_indices('-')
        .map(|(index, _)| name.split_at(index));
    let found = halves.find(|(_, rest)| spelling::is_same_name(rest, &people[owner].identity.name));
    found.map(|(group, _)| group.to_owned())
}

/// Whether two hand-ins hold the same files, whatever they are named themselves.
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

/// A team handed in when its last member did. Gives a sentence on each with unequal terms.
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
        let has_other_terms = |member: &&mut Member<H>| {
            member.entries.extension != first.extension
                || member.entries.is_lateness_waived() != first.is_lateness_waived()
        };
        if team.iter().any(has_other_terms) {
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
    notices.sort();
    notices
}
