//! The copies of a team's upload that Moodle before 4.1 gives to each member.

use crate::contents::Contents;
use crate::folder::IsSecret;
use crate::hand_in::HandIn;
use crate::origin::Origin;
use crate::systems;

/// Hand-ins that are named for one group, and hold the same files.
pub struct TeamCopies<'a> {
    /// At least two, in the order of the download.
    pub hand_ins: Vec<&'a HandIn>,
}

/// A hand-in with a name of the form `Group-Full Name`.
struct MembersCopy<'a> {
    hand_in: &'a HandIn,
    name: &'a str,
    digest: String,
}

/// Finds none unless most names have a group in them, since a given name may have a dash too.
pub fn team_copies<'a>(hand_ins: &'a [HandIn], is_secret: IsSecret<'_>) -> Vec<TeamCopies<'a>> {
    let in_group = |hand_in: &'a HandIn| match &hand_in.origin {
        Origin::Moodle { name, .. } if systems::names_a_group(name) => Some((hand_in, name)),
        _ => None,
    };
    let named: Vec<_> = hand_ins.iter().filter_map(in_group).collect();
    if named.len() * 2 <= hand_ins.len() {
        return Vec::new();
    }
    let mut teams: Vec<Vec<MembersCopy<'a>>> = Vec::new();
    for (hand_in, name) in named {
        let Ok(contents) = hand_in.read(is_secret) else {
            continue;
        };
        let digest = Contents::into_submission(Ok(contents), String::new()).digest();
        let is_teammate = |other: &MembersCopy<'_>| {
            other.digest == digest && systems::may_be_teammates(other.name, name)
        };
        let team = teams.iter().position(|team| team.iter().all(is_teammate));
        let copy = MembersCopy {
            hand_in,
            name,
            digest,
        };
        match team {
            Some(team) => teams[team].push(copy),
            None => teams.push(vec![copy]),
        }
    }
    let copies = |team: Vec<MembersCopy<'a>>| TeamCopies {
        hand_ins: team.iter().map(|copy| copy.hand_in).collect(),
    };
    teams
        .into_iter()
        .filter(|team| team.len() > 1)
        .map(copies)
        .collect()
}
