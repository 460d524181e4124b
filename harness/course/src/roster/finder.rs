//! Finds the owners of one hand-in, trying the most reliable evidence first.

use grade_common::names::plain_words;

use crate::hand_in::{Clues, Submitter};
use crate::roster::person::Person;
use crate::tables::columns::is_same_title;

use crate::roster::names;

/// The evidence for a match, from the most reliable to the least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// The roster's `file` column names the hand-in.
    Named,
    /// A login, a course system's number or a team's name matches.
    #[default]
    Id,
    /// Only a name matches, and two people may have the same name.
    SimilarName,
}

/// The owners of a hand-in.
#[derive(Debug, Clone, Default)]
pub struct Match {
    /// The owners, as indices into the list of people.
    pub owners: Vec<usize>,
    pub evidence: Evidence,
    /// The team that the hand-in is named after, or an empty string.
    pub team: String,
    /// This is true if the course system named the hand-in after a group of which only one member
    /// is known.
    pub is_from_unknown_group: bool,
    /// This is true if the hand-in may be named after a group, and the roster has no names or teams
    /// to check that with.
    pub may_be_from_group: bool,
    /// The words that come before the owner's name in a repository's name.
    pub assignment: Vec<String>,
}

impl Match {
    pub fn of(owner: usize, evidence: Evidence) -> Self {
        Self {
            owners: vec![owner],
            evidence,
            ..Self::default()
        }
    }
}

/// A search for owners in a list of people.
pub struct Finder<'a>(pub &'a [Person]);

impl Finder<'_> {
    /// Finds the owners of a hand-in. `by_name` matches the name that the hand-in has in the download.
    ///
    /// Returns `None` for a hand-in that lists its submitters, unless the roster's `file` column names
    /// it. The caller looks up each submitter separately.
    pub fn find(
        &self,
        clues: &Clues,
        files: &[String],
        by_name: impl Fn() -> Option<Match>,
    ) -> Option<Match> {
        let by_login = || {
            let id = clues.id.to_lowercase();
            let owner = self.only(|person| person.identity.login.to_lowercase() == id);
            Some(Match::of(owner?, Evidence::Id))
        };
        let Some(mut named) = self.by_file(files) else {
            let names_nobody = clues.submitters.is_empty();
            return by_login().or_else(by_name).filter(|_| names_nobody);
        };
        // If the roster names a team's hand-in for one member, the other members still own it too.
        let team = by_name().filter(|found| !found.team.is_empty());
        named
            .owners
            .extend(team.into_iter().flat_map(|team| team.owners));
        named.owners.extend(
            clues
                .submitters
                .iter()
                .filter_map(|submitter| self.submitter(submitter)),
        );
        named.owners.sort_unstable();
        named.owners.dedup();
        Some(named)
    }

    /// Finds the people whose `file` column names one of `files`.
    fn by_file(&self, files: &[String]) -> Option<Match> {
        // An accent may be composed in one name and decomposed in the other, as on macOS.
        let plain = |name: &str| deunicode::deunicode(name.trim_end_matches('/'));
        let mut owners = self.all(|person| files.contains(&person.file));
        if owners.is_empty() {
            let files: Vec<_> = files.iter().map(|file| plain(file)).collect();
            owners =
                self.all(|person| !person.file.is_empty() && files.contains(&plain(&person.file)));
        }
        (!owners.is_empty()).then(|| Match {
            owners,
            evidence: Evidence::Named,
            ..Match::default()
        })
    }

    /// Finds a submitter by email address, student number, the address's local part or name, in
    /// that order.
    pub fn submitter(&self, submitter: &Submitter) -> Option<usize> {
        let Submitter {
            name,
            student_id,
            email,
        } = submitter;
        let is = |one: &str, other: &str| !one.is_empty() && one.eq_ignore_ascii_case(other);
        let mailbox = email.split('@').next().unwrap_or_default();
        // Two different email addresses mean two different people, even if the names are equal.
        let is_no_other = |person: &Person| {
            let known = &person.identity;
            known.email.is_empty() || email.is_empty()
        };
        self.only(|person| is(email, &person.identity.email) || is(email, &person.identity.login))
            .or_else(|| {
                self.only(|person| {
                    is(student_id, &person.identity.sis_id)
                        || is(student_id, &person.identity.login)
                })
            })
            .or_else(|| self.only(|person| person.is_listed && is(mailbox, &person.identity.login)))
            .or_else(|| {
                let namesake = self.only(|person| names::is_same_name(name, &person.identity.name));
                namesake.filter(|&index| self.0[index].is_listed && is_no_other(&self.0[index]))
            })
    }

    /// Matches a team's name, or a repository named `ASSIGNMENT-NAME`. The longest name that
    /// matches is used.
    pub fn by_plain_name(&self, clues: &Clues) -> Option<Match> {
        let by_ending = |ending: &str| {
            let user = self
                .only(|person| !ending.is_empty() && person.github.eq_ignore_ascii_case(ending));
            let login = || {
                let owner = self.only(|person| {
                    person.github.is_empty() && person.identity.login.eq_ignore_ascii_case(ending)
                });
                owner.filter(|_| clues.github_name.is_some())
            };
            let by_similar_name = |owner| Match::of(owner, Evidence::SimilarName);
            user.map(by_similar_name)
                .or_else(|| self.by_team(ending))
                .or_else(|| login().map(by_similar_name))
        };
        let id = clues.id.as_str();
        // A name such as `LOGIN-2` is a student's second upload, and not the hand-in of team 2.
        let starts_with_login = |(index, _): (usize, &str)| {
            !self
                .all(|person| person.identity.login.eq_ignore_ascii_case(&id[..index]))
                .is_empty()
        };
        if id.match_indices('-').any(starts_with_login) {
            return by_ending(id);
        }
        // Endings are tried from the longest, because a user name may itself contain hyphens.
        let mut starts = [0]
            .into_iter()
            .chain(id.match_indices('-').map(|(index, _)| index + 1));
        let found = starts.find_map(|start| {
            Some(Match {
                assignment: plain_words(&id[..start]),
                ..by_ending(&id[start..])?
            })
        });
        found.or_else(|| by_ending(clues.github_name.as_deref()?))
    }

    /// Returns all members of the team or group with this name, if exactly one has the name.
    pub fn by_team(&self, name: &str) -> Option<Match> {
        let members = |of: fn(&Person) -> &String| {
            let exact = self.all(|person| !name.is_empty() && of(person) == name);
            let owners = match exact.is_empty() {
                true => self.all(|person| !name.is_empty() && is_same_title(of(person), name)),
                false => exact,
            };
            let team = of(&self.0[*owners.first()?]).clone();
            // Ignoring punctuation can make two teams look alike, and then neither is chosen.
            let is_one = owners
                .iter()
                .all(|&index| of(&self.0[index]).to_lowercase() == team.to_lowercase());
            is_one.then(|| Match {
                owners,
                team,
                ..Match::default()
            })
        };
        members(|person| &person.team).or_else(|| members(|person| &person.group))
    }

    /// Returns the indices of all people who satisfy `fits`.
    pub fn all(&self, fits: impl Fn(&Person) -> bool) -> Vec<usize> {
        (0..self.0.len())
            .filter(|&index| fits(&self.0[index]))
            .collect()
    }

    /// Returns the index of the person who satisfies `fits`, if exactly one does.
    pub fn only(&self, fits: impl Fn(&Person) -> bool) -> Option<usize> {
        only(self.all(fits).into_iter())
    }
}

/// Returns the item, if there is exactly one.
pub fn only(mut found: impl Iterator<Item = usize>) -> Option<usize> {
    found.next().filter(|_| found.next().is_none())
}
