//! Gives every hand-in its owners. One that fits nobody, or several, gets a line of its own.

use grade_results::Identity;

use crate::hand_in::{Clues, HandedIn, Submitter};
use crate::matching::{Finder, Ground, Match};
use crate::roster::Person;

/// A hand-in, and whose it is.
pub struct Claim<H> {
    pub hand_in: H,
    pub found: Match,
}

/// Adds to `people` the owners who are not among them. The surest claims come first.
pub fn claims<H: HandedIn>(people: &mut Vec<Person>, hand_ins: Vec<H>) -> Vec<Claim<H>> {
    let finder = Finder(people);
    let find = |hand_in: &H| finder.find(&hand_in.clues(), &hand_in.file_names());
    let matches: Vec<_> = hand_ins.iter().map(find).collect();
    let has_roster = !people.is_empty();
    let mut claims = Vec::<Claim<H>>::new();
    for (index, hand_in) in hand_ins.into_iter().enumerate() {
        let sure = matches[index]
            .clone()
            .filter(|_| !is_contested(index, &matches));
        let found = sure.unwrap_or_else(|| by_own_word(people, hand_in.clues(), has_roster));
        // What the `file` column names counts alone, and so does each of a system's submissions.
        let is_same = |claim: &&mut Claim<H>| {
            claim.found.owners == found.owners
                && (claim.found.ground == Ground::Named) == (found.ground == Ground::Named)
                && hand_in.clues().submitters.is_empty()
        };
        match claims.iter_mut().find(is_same) {
            Some(known) => known.hand_in.absorb(hand_in),
            None => claims.push(Claim { hand_in, found }),
        }
    }
    claims.sort_by_key(|claim| claim.found.ground);
    claims
}

/// Whether other hand-ins speak against a match.
fn is_contested(index: usize, matches: &[Option<Match>]) -> bool {
    let Some(own) = &matches[index] else {
        return false;
    };
    let all = || matches.iter().flatten();
    let has_rival = own.ground == Ground::Likeness
        && all().filter(|other| other.owners == own.owners).count() > 1;
    // `task-new-user` is not `user`'s where the other repositories are `task-NAME`.
    let count = |words: &[String]| all().filter(|other| other.assignment == words).count();
    let words = &own.assignment;
    has_rival || (1..words.len()).any(|length| count(&words[..length]) >= count(words))
}

/// The submitters that the system names, or else a line for the hand-in itself.
fn by_own_word(people: &mut Vec<Person>, clues: Clues, has_roster: bool) -> Match {
    let mut owners = Vec::new();
    for submitter in &clues.submitters {
        let known = Finder(people).submitter(submitter);
        owners.push(known.unwrap_or_else(|| {
            let Submitter {
                name,
                student_id,
                email,
            } = submitter.clone();
            let login = [&email, &student_id, &name, &clues.id]
                .into_iter()
                .find(|id| !id.is_empty());
            let identity = Identity {
                login: login.cloned().unwrap_or_default(),
                is_unknown: has_roster || email.is_empty(),
                name,
                email,
                sis_id: student_id,
                ..Identity::default()
            };
            add(
                people,
                Person {
                    identity,
                    ..Person::default()
                },
            )
        }));
    }
    if owners.is_empty() {
        let identity = Identity {
            login: clues.id,
            name: clues.name.unwrap_or_default(),
            canvas_id: clues.canvas_id.unwrap_or_default(),
            is_unknown: has_roster || !clues.is_login,
            ..Identity::default()
        };
        owners.push(add(
            people,
            Person {
                has_login: !identity.is_unknown,
                identity,
                ..Person::default()
            },
        ));
    }
    owners.sort_unstable();
    owners.dedup();
    Match {
        owners,
        ..Match::default()
    }
}

/// Keeps logins apart, and gives the new index.
fn add(people: &mut Vec<Person>, mut person: Person) -> usize {
    let login = &mut person.identity.login;
    while people
        .iter()
        .any(|other| other.identity.login.eq_ignore_ascii_case(login))
    {
        login.push('_');
    }
    people.push(person);
    people.len() - 1
}
