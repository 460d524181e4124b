//! Finds the copies of a team's upload that some course systems give to each member.

use crate::contents::Contents;
use crate::folder::IsSecret;
use crate::hand_in::HandIn;

use crate::systems;

/// A set of hand-ins that are named after one group and hold the same files.
pub struct TeamCopies<'a> {
    /// The hand-ins, in the order of the download. There are at least two.
    pub hand_ins: Vec<&'a HandIn>,
}

/// A hand-in with a name of the form `Group-Full Name`.
struct MembersCopy<'a> {
    hand_in: &'a HandIn,
    group: &'a str,
    digest: String,
}

/// Returns the sets of copies. It finds none unless most names include a group, because a given
/// name may have a hyphen too.
pub fn team_copies<'a>(hand_ins: &'a [HandIn], is_secret: IsSecret<'_>) -> Vec<TeamCopies<'a>> {
    let in_group = |hand_in: &'a HandIn| Some((hand_in, systems::group_of(&hand_in.origin)?));
    let named: Vec<_> = hand_ins.iter().filter_map(in_group).collect();
    if named.len() * 2 <= hand_ins.len() {
        return Vec::new();
    }
    let mut teams: Vec<Vec<MembersCopy<'a>>> = Vec::new();
    for (hand_in, group) in named {
        let Ok(contents) = hand_in.read(is_secret) else {
            continue;
        };
        let digest = Contents::into_submission(Ok(contents), String::new()).digest();
        let is_teammate = |other: &MembersCopy<'_>| {
            // A hyphen in a given name makes the group look longer, so a prefix is enough.
            other.digest == digest
                && (other.group.starts_with(group) || group.starts_with(other.group))
        };
        let team = teams.iter().position(|team| team.iter().all(is_teammate));
        let copy = MembersCopy {
            hand_in,
            group,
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
