//! From the roster and the hand-ins to the lines of the gradebook, with what stays in doubt.

use crate::claims::{Claim, claims};
use crate::hand_in::HandedIn;
use crate::matching::Ground;
use crate::member::{Entries, Member, Team};
use crate::roster::{self, Person};
use crate::table::Table;
use crate::teams;

const FILES_SHOWN: usize = 3;

/// A line for each student and for each hand-in that is nobody's, by login.
pub fn members<H: HandedIn>(
    roster: Option<&Table>,
    mut hand_ins: Vec<H>,
    notices: &mut Vec<String>,
) -> Result<Vec<Member<H>>, String> {
    let mut people = roster.map(roster::read).transpose()?.unwrap_or_default();
    if let Some(Table { test_students, .. }) =
        roster.filter(|table| !table.test_students.is_empty())
    {
        hand_ins.retain(|hand_in| {
            !hand_in
                .clues()
                .canvas_id
                .is_some_and(|id| test_students.contains(&id))
        });
        notices.push("Canvas's test student is left out, with what they handed in.".into());
    }
    let claims = claims(&mut people, hand_ins);
    let mut seating = Seating {
        doubts: vec![Vec::new(); people.len()],
        people,
        claims: Vec::new(),
    };
    for claim in claims {
        notices.extend(seating.seat(claim));
    }
    seating.doubt_the_absent();
    let mut members = seating.into_members();
    members.sort_by_cached_key(|member| member.identity.login.to_lowercase());
    Ok(members)
}

struct Seating<H> {
    people: Vec<Person>,
    /// For each of the people.
    doubts: Vec<Vec<String>>,
    /// No two share an owner.
    claims: Vec<Claim<H>>,
}

fn name_of<H: HandedIn>(claim: &Claim<H>) -> String {
    claim
        .hand_in
        .file_names()
        .into_iter()
        .next()
        .unwrap_or_default()
}

impl<H: HandedIn> Seating<H> {
    /// Gives a sentence if the hand-in gives way to another.
    fn seat(&mut self, mut claim: Claim<H>) -> Option<String> {
        teams::add_teammates(&mut claim, &self.people);
        if let Some(group) = teams::group_of_copy(&claim, &self.people) {
            let is_original = |known: &&mut Claim<H>| {
                known.found.team == group && teams::is_copy(&known.hand_in, &claim.hand_in)
            };
            let is_seated = self.is_seated(claim.found.owners[0]);
            if let Some(original) = self
                .claims
                .iter_mut()
                .find(is_original)
                .filter(|_| !is_seated)
            {
                original.found.owners.extend(claim.found.owners);
                return None;
            }
            claim.found.team = group;
        }
        let owners = &claim.found.owners;
        let overlaps = |known: &&Claim<H>| {
            known
                .found
                .owners
                .iter()
                .any(|owner| owners.contains(owner))
        };
        let Some(rival) = self.claims.iter().find(overlaps) else {
            self.claims.push(claim);
            return None;
        };
        let (own, other) = (name_of(&claim), name_of(rival));
        let is_covered = owners
            .iter()
            .all(|owner| rival.found.owners.contains(owner));
        let is_overruled =
            rival.found.ground == Ground::Named && claim.found.ground != Ground::Named;
        if is_overruled && is_covered {
            return Some(format!("{own} is not used: the roster names {other}."));
        } else if is_overruled {
            let settled = &rival.found.owners;
            claim.found.owners.retain(|owner| !settled.contains(owner));
            return self.seat(claim);
        } else if is_covered && teams::is_copy(&rival.hand_in, &claim.hand_in) {
            return Some(format!("{own} is not used: it is a copy of {other}."));
        }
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

    fn is_seated(&self, person: usize) -> bool {
        self.claims
            .iter()
            .any(|claim| claim.found.owners.contains(&person))
    }

    /// A zero must mean that nothing was handed in, so no hand-in may be left that could be theirs.
    fn doubt_the_absent(&mut self) {
        let absent: Vec<_> = (0..self.people.len())
            .filter(|&person| !self.is_seated(person))
            .collect();
        let is_stranger = |owner: &usize| !self.people[*owner].is_listed;
        let listed = |is_meant: &dyn Fn(&Claim<H>) -> bool| {
            let names: Vec<_> = self
                .claims
                .iter()
                .filter(|claim| is_meant(claim))
                .map(name_of)
                .collect();
            match names.len().saturating_sub(FILES_SHOWN) {
                0 => names.join(", "),
                more => format!("{} and {more} more", names[..FILES_SHOWN].join(", ")),
            }
        };
        let unmatched = listed(&|claim| claim.found.owners.iter().any(is_stranger));
        let of_groups = listed(&|claim| claim.found.is_unknown_groups);
        let maybe_of_groups = listed(&|claim| claim.found.may_be_groups);
        let or_zero = "if they handed in nothing, give them 0 in an `override` column";
        for &person in &absent {
            if !unmatched.is_empty() {
                self.doubts[person].push(format!(
                    "what matches no student may be theirs ({unmatched}); write its name in its \
                     owners' `file` column of the roster, or take it out of the download; {or_zero}"
                ));
            }
            if !of_groups.is_empty() {
                self.doubts[person].push(format!(
                    "what Canvas named after a group may be theirs too ({of_groups}); give the \
                     roster a `team` column; {or_zero}"
                ));
            } else if !maybe_of_groups.is_empty() {
                self.doubts[person].push(format!(
                    "without names, a Canvas group's file cannot be told from one student's \
                     ({maybe_of_groups}); give the roster a `name` or `team` column; {or_zero}"
                ));
            }
        }
        if absent.iter().any(|&person| self.people[person].is_listed) {
            let doubt = "it may belong to a student who has no hand-in; write its name in their \
                         `file` column of the roster, or add its owner to the roster";
            for stranger in (0..self.people.len()).filter(is_stranger) {
                self.doubts[stranger].push(doubt.into());
            }
        }
    }

    /// The first member of a team holds its hand-in.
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
        for Claim { hand_in, found } in self.claims {
            let mut owners = found.owners;
            owners.sort_by_cached_key(|&owner| members[owner].identity.login.to_lowercase());
            let clues = hand_in.clues();
            if let &[owner] = owners.as_slice() {
                let known = &mut members[owner].identity.canvas_id;
                if known.is_empty() && !found.is_unknown_groups {
                    *known = clues.canvas_id.unwrap_or_default();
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
