//! Matches the hand-ins to the roster, and records the cases that the teacher must decide.

use crate::hand_in::HandedIn;
use crate::member::{Entries, Member, Team};
use crate::roster::finder::Evidence;
use crate::roster::owners::{MatchedHandIn, match_hand_ins};
use crate::roster::person::Person;
use crate::roster::{read, teams};
use crate::systems;
use crate::tables::error::TableError;
use crate::tables::table::Table;

const FILES_SHOWN: usize = 3;

/// Returns a member for each student and for each hand-in that matches no student, sorted by login.
pub fn members<H: HandedIn>(
    roster: Option<&Table>,
    mut hand_ins: Vec<H>,
    notices: &mut Vec<String>,
) -> Result<Vec<Member<H>>, TableError> {
    let mut people = roster.map(read::read).transpose()?.unwrap_or_default();
    if let Some(Table {
        test_students,
        export: Some(export),
        ..
    }) = roster
        && !test_students.is_empty()
    {
        hand_ins.retain(|hand_in| {
            let clues = hand_in.clues();
            !systems::user_id_in(&clues)
                .is_some_and(|id| test_students.iter().any(|test| test == id))
        });
        notices.push(format!(
            "{}'s test student is left out, with what they handed in.",
            export.system_name()
        ));
    }
    let matched_hand_ins = match_hand_ins(&mut people, hand_ins);
    let mut matching = RosterMatching {
        doubts: vec![Vec::new(); people.len()],
        people,
        matched_hand_ins: Vec::new(),
    };
    for matched in matched_hand_ins {
        notices.extend(matching.assign(matched));
    }
    matching.flag_students_without_hand_in();
    let mut members = matching.into_members();
    members.sort_by_cached_key(|member| member.identity.login.to_lowercase());
    Ok(members)
}

struct RosterMatching<H> {
    people: Vec<Person>,
    /// The open questions about each person, indexed like `people`.
    doubts: Vec<Vec<String>>,
    /// The hand-ins that have been assigned. No two of them share an owner.
    matched_hand_ins: Vec<MatchedHandIn<H>>,
}

fn name_of<H: HandedIn>(matched: &MatchedHandIn<H>) -> String {
    matched
        .hand_in
        .file_names()
        .into_iter()
        .next()
        .unwrap_or_default()
}

impl<H: HandedIn> RosterMatching<H> {
    /// Assigns a hand-in to its owners. Returns a notice if another hand-in is used instead.
    fn assign(&mut self, mut matched: MatchedHandIn<H>) -> Option<String> {
        teams::add_teammates(&mut matched, &self.people);
        if let Some(group) = teams::group_of_copy(&matched, &self.people) {
            let is_original = |known: &&mut MatchedHandIn<H>| {
                known.found.team == group && teams::is_copy(&known.hand_in, &matched.hand_in)
            };
            let has_hand_in = self.has_hand_in(matched.found.owners[0]);
            if let Some(original) = self
                .matched_hand_ins
                .iter_mut()
                .find(is_original)
                .filter(|_| !has_hand_in)
            {
                original.found.owners.extend(matched.found.owners);
                return None;
            }
            matched.found.team = group;
        }
        let owners = &matched.found.owners;
        let overlaps = |known: &&MatchedHandIn<H>| {
            known
                .found
                .owners
                .iter()
                .any(|owner| owners.contains(owner))
        };
        let Some(rival) = self.matched_hand_ins.iter().find(overlaps) else {
            self.matched_hand_ins.push(matched);
            return None;
        };
        let (own, other) = (name_of(&matched), name_of(rival));
        let is_covered = owners
            .iter()
            .all(|owner| rival.found.owners.contains(owner));
        // The roster's `file` column is the teacher's own decision, so it beats any other evidence.
        let is_overruled =
            rival.found.evidence == Evidence::Named && matched.found.evidence != Evidence::Named;
        if is_overruled && is_covered {
            return Some(format!("{own} is not used: the roster names {other}."));
        } else if is_overruled {
            // The owners whom the roster did not assign elsewhere still get this hand-in.
            let settled = &rival.found.owners;
            matched
                .found
                .owners
                .retain(|owner| !settled.contains(owner));
            return self.assign(matched);
        } else if is_covered && teams::is_copy(&rival.hand_in, &matched.hand_in) {
            return Some(format!("{own} is not used: it is a copy of {other}."));
        }
        // Nothing shows which hand-in counts, so the teacher must decide.
        let doubt = format!(
            "both {other} and {own} may be theirs; write the one that counts in the roster's \
             `file` column"
        );
        let mut concerned = [owners.as_slice(), &rival.found.owners].concat();
        concerned.sort_unstable();
        concerned.dedup();
        for owner in concerned {
            self.doubts[owner].push(doubt.clone());
        }
        None
    }

    fn has_hand_in(&self, person: usize) -> bool {
        self.matched_hand_ins
            .iter()
            .any(|matched| matched.found.owners.contains(&person))
    }

    /// Withholds the total of each student without a hand-in while some unmatched hand-in could be
    /// theirs. A zero must mean that nothing was handed in.
    fn flag_students_without_hand_in(&mut self) {
        let absent: Vec<_> = (0..self.people.len())
            .filter(|&person| !self.has_hand_in(person))
            .collect();
        let is_unlisted = |owner: &usize| !self.people[*owner].is_listed;
        let listed = |is_meant: &dyn Fn(&MatchedHandIn<H>) -> bool| {
            let names: Vec<_> = self
                .matched_hand_ins
                .iter()
                .filter(|matched| is_meant(matched))
                .map(name_of)
                .collect();
            match names.len().saturating_sub(FILES_SHOWN) {
                0 => names.join(", "),
                more => format!("{} and {more} more", names[..FILES_SHOWN].join(", ")),
            }
        };
        let unmatched = listed(&|matched| matched.found.owners.iter().any(is_unlisted));
        let of_groups = listed(&|matched| matched.found.is_from_unknown_group);
        let maybe_of_groups = listed(&|matched| matched.found.may_be_from_group);
        let system_of = |is_meant: fn(&MatchedHandIn<H>) -> bool| {
            let first = self
                .matched_hand_ins
                .iter()
                .find(|matched| is_meant(matched));
            first.map_or("", |matched| systems::name_for(&matched.hand_in.clues()))
        };
        let group_system = system_of(|matched| matched.found.is_from_unknown_group);
        let maybe_group_system = system_of(|matched| matched.found.may_be_from_group);
        let or_zero = "if they handed in nothing, give them 0 in an `override` column";
        for &person in &absent {
            if !unmatched.is_empty() {
                self.doubts[person].push(format!(
                    "a hand-in that matches no student may be theirs ({unmatched}); write its \
                     name in its owners' `file` column of the roster, or take it out of the \
                     download; {or_zero}"
                ));
            }
            if !of_groups.is_empty() {
                self.doubts[person].push(format!(
                    "a hand-in that {group_system} named after a group may be theirs too \
                     ({of_groups}); give the roster a `team` column; {or_zero}"
                ));
            } else if !maybe_of_groups.is_empty() {
                self.doubts[person].push(format!(
                    "without names, a {maybe_group_system} group's file cannot be told from one \
                     student's ({maybe_of_groups}); give the roster a `name` or `team` column; \
                     {or_zero}"
                ));
            }
        }
        // The doubt applies in both directions, so the unmatched hand-in gets no total either.
        if absent.iter().any(|&person| self.people[person].is_listed) {
            let doubt = "it may belong to a student who has no hand-in; write its name in their \
                         `file` column of the roster, or add its owner to the roster";
            for unlisted in (0..self.people.len()).filter(is_unlisted) {
                self.doubts[unlisted].push(doubt.into());
            }
        }
    }

    /// Converts the people to members. The first member of a team holds its hand-in.
    fn into_members(self) -> Vec<Member<H>> {
        let line = |(person, doubts): (Person, Vec<String>)| Member {
            identity: person.identity,
            has_login: person.has_login,
            hand_in: None,
            entries: Entries {
                doubts,
                is_listed: person.is_listed,
                ..Entries::default()
            },
        };
        let mut members: Vec<_> = self.people.into_iter().zip(self.doubts).map(line).collect();
        for MatchedHandIn { hand_in, found } in self.matched_hand_ins {
            let mut owners = found.owners;
            owners.sort_by_cached_key(|&owner| members[owner].identity.login.to_lowercase());
            let clues = hand_in.clues();
            if let &[owner] = owners.as_slice() {
                if !found.is_from_unknown_group {
                    let user_id = systems::user_id_in(&clues).unwrap_or_default();
                    systems::fill_user_id(&mut members[owner].identity, user_id);
                }
            } else {
                let team = Team {
                    name: found.team,
                    logins: owners
                        .iter()
                        .map(|&owner| members[owner].identity.login.clone())
                        .collect(),
                    files: hand_in.file_names(),
                    clues,
                };
                for &owner in &owners {
                    members[owner].entries.team = Some(team.clone());
                }
            }
            members[owners[0]].hand_in = Some(hand_in);
        }
        members
    }
}
