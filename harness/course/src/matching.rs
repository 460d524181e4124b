//! Whose one hand-in is, by the surest clue that fits.

use grade_common::names::plain_words;

use crate::columns::is_same_title;
use crate::hand_in::{Clues, Submitter};
use crate::roster::Person;
use crate::spelling;

/// What a match rests on; the surest comes first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ground {
    /// The roster's `file` column.
    Named,
    /// A login, a system's number, or a team's name.
    #[default]
    Id,
    /// A name, which two people may bear.
    Likeness,
}

/// The owners of a hand-in.
#[derive(Debug, Clone, Default)]
pub struct Match {
    /// Indices into the people.
    pub owners: Vec<usize>,
    pub ground: Ground,
    /// The name of the team that it bears.
    pub team: String,
    /// Canvas named it after a group of which only one member is known.
    pub is_unknown_groups: bool,
    /// Canvas may have done so, and the roster has neither a name nor teams to tell by.
    pub may_be_groups: bool,
    /// The words before the owner's in a repository's name.
    pub assignment: Vec<String>,
}

impl Match {
    fn of(owner: usize, ground: Ground) -> Self {
        Self {
            owners: vec![owner],
            ground,
            ..Self::default()
        }
    }
}

/// Looks for owners among the students.
pub struct Finder<'a>(pub &'a [Person]);

impl Finder<'_> {
    /// `None` also for a hand-in with submitters, each of whom is looked for apart.
    pub fn find(&self, clues: &Clues, files: &[String]) -> Option<Match> {
        let by_system = || match (&clues.canvas_id, &clues.participant) {
            (Some(id), _) => self.by_canvas(clues, id, files),
            (_, Some(participant)) => self.by_moodle(clues.name.as_deref()?, participant),
            _ => self.by_plain_name(clues),
        };
        let by_login = || {
            let id = clues.id.to_lowercase();
            let owner = self.only(|person| person.identity.login.to_lowercase() == id);
            Some(Match::of(owner?, Ground::Id))
        };
        let Some(mut named) = self.by_file(files) else {
            let names_nobody = clues.submitters.is_empty();
            return by_login().or_else(by_system).filter(|_| names_nobody);
        };
        // Naming a team's hand-in for one student takes it from none of the others.
        let team = by_system().filter(|found| !found.team.is_empty());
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

    fn by_file(&self, files: &[String]) -> Option<Match> {
        // Accents may be composed in one and decomposed in the other.
        let plain = |name: &str| deunicode::deunicode(name.trim_end_matches('/'));
        let mut owners = self.all(|person| files.contains(&person.file));
        if owners.is_empty() {
            let files: Vec<_> = files.iter().map(|file| plain(file)).collect();
            owners =
                self.all(|person| !person.file.is_empty() && files.contains(&plain(&person.file)));
        }
        (!owners.is_empty()).then(|| Match {
            owners,
            ground: Ground::Named,
            ..Match::default()
        })
    }

    pub fn submitter(&self, submitter: &Submitter) -> Option<usize> {
        let Submitter {
            name,
            student_id,
            email,
        } = submitter;
        let is = |one: &str, other: &str| !one.is_empty() && one.eq_ignore_ascii_case(other);
        let mailbox = email.split('@').next().unwrap_or_default();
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
                let namesake =
                    self.only(|person| spelling::is_same_name(name, &person.identity.name));
                namesake.filter(|&index| self.0[index].is_listed && is_no_other(&self.0[index]))
            })
    }

    fn by_canvas(&self, clues: &Clues, id: &str, files: &[String]) -> Option<Match> {
        let joined = clues.id.strip_suffix(id).unwrap_or(&clues.id);
        let numbered = self.only(|person| person.identity.canvas_id == id);
        let has_no_number = |person: &Person| person.identity.canvas_id.is_empty();
        let namesakes = self.all(|person| {
            has_no_number(person) && spelling::is_run_together(joined, &person.identity.name)
        });
        if let Some(team) = self.by_team(joined) {
            match numbered {
                Some(owner) if !team.owners.contains(&owner) => {}
                None if !namesakes.is_empty() => return None,
                _ => return Some(team),
            }
        }
        let own_names = files.iter().map(|file| {
            file.split_once(&format!("_{id}_"))
                .map_or("", |(_, rest)| rest)
        });
        let own_names = own_names.collect::<Vec<_>>().join(" / ");
        let by_login = || {
            let signed = self.all(|person| {
                has_no_number(person) && spelling::holds_words(&own_names, &person.identity.login)
            });
            only(
                signed
                    .into_iter()
                    .filter(|index| namesakes.is_empty() || namesakes.contains(index)),
            )
        };
        let found = match numbered {
            Some(owner) => Match::of(owner, Ground::Id),
            None => Match::of(
                only(namesakes.iter().copied()).or_else(by_login)?,
                Ground::Likeness,
            ),
        };
        let owner = &self.0[found.owners[0]];
        let needs_no_name =
            joined.starts_with("anon_") || is_same_title(joined, &owner.identity.login);
        let is_theirs =
            needs_no_name || spelling::may_be_run_together(joined, &owner.identity.name);
        let has_teams = self.0.iter().any(|person| !person.team.is_empty());
        Some(Match {
            is_unknown_groups: !is_theirs && owner.team.is_empty(),
            may_be_groups: !needs_no_name && !has_teams && owner.identity.name.is_empty(),
            ..found
        })
    }

    /// A group's number may equal a participant's, so a number counts only with its name.
    fn by_moodle(&self, name: &str, participant: &str) -> Option<Match> {
        let numbered = self.only(|person| person.participant == participant);
        let is_named = |&index: &usize| spelling::is_same_name(name, &self.0[index].identity.name);
        let may_be_named = |&index: &usize| {
            let person = &self.0[index];
            spelling::is_compatible(name, &person.identity.name)
                || is_same_title(name, &person.participant_word)
        };
        let by_name = || {
            let owner = self.only(|person| {
                let after_group = [&person.group, &person.team]
                    .map(|group| format!("{group} {}", person.identity.name));
                spelling::is_same_name(name, &person.identity.name)
                    || after_group
                        .iter()
                        .any(|whole| spelling::is_same_name(name, whole))
            })?;
            self.0[owner]
                .participant
                .is_empty()
                .then(|| Match::of(owner, Ground::Likeness))
        };
        let by_number = |owner| Match::of(owner, Ground::Id);
        (numbered.filter(is_named).map(by_number))
            .or_else(|| self.by_team(name))
            .or_else(|| numbered.filter(may_be_named).map(by_number))
            .or_else(by_name)
    }

    /// A team's name, or Classroom's `ASSIGNMENT-NAME` with the longest name that fits.
    fn by_plain_name(&self, clues: &Clues) -> Option<Match> {
        let by_ending = |ending: &str| {
            let user = self
                .only(|person| !ending.is_empty() && person.github.eq_ignore_ascii_case(ending));
            let login = || {
                let owner = self.only(|person| {
                    person.github.is_empty() && person.identity.login.eq_ignore_ascii_case(ending)
                });
                owner.filter(|_| clues.github_name.is_some())
            };
            let likeness = |owner| Match::of(owner, Ground::Likeness);
            user.map(likeness)
                .or_else(|| self.by_team(ending))
                .or_else(|| login().map(likeness))
        };
        let id = clues.id.as_str();
        // `LOGIN-2` is not the hand-in of team 2.
        let starts_with_login = |(index, _): (usize, &str)| {
            !self
                .all(|person| person.identity.login.eq_ignore_ascii_case(&id[..index]))
                .is_empty()
        };
        if id.match_indices('-').any(starts_with_login) {
            return by_ending(id);
        }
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

    /// All who are in the one team or group of this name.
    fn by_team(&self, name: &str) -> Option<Match> {
        let members = |of: fn(&Person) -> &String| {
            let exact = self.all(|person| !name.is_empty() && of(person) == name);
            let owners = match exact.is_empty() {
                true => self.all(|person| !name.is_empty() && is_same_title(of(person), name)),
                false => exact,
            };
            let team = of(&self.0[*owners.first()?]).clone();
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

    fn all(&self, fits: impl Fn(&Person) -> bool) -> Vec<usize> {
        (0..self.0.len())
            .filter(|&index| fits(&self.0[index]))
            .collect()
    }

    fn only(&self, fits: impl Fn(&Person) -> bool) -> Option<usize> {
        only(self.all(fits).into_iter())
    }
}

fn only(mut found: impl Iterator<Item = usize>) -> Option<usize> {
    found.next().filter(|_| found.next().is_none())
}
