//! Gives every hand-in its owners. A hand-in that matches nobody, or several people, gets its own
//! line in the gradebook.

use grade_results::Identity;

use crate::hand_in::{Clues, HandedIn, Submitter};
use crate::roster::finder::{Evidence, Finder, Match};
use crate::roster::person::Person;
use crate::systems;

/// A hand-in together with its owners.
pub struct MatchedHandIn<H> {
    pub hand_in: H,
    pub found: Match,
}

/// Matches each hand-in to its owners, and adds to `people` the owners who are not listed. The most
/// certain matches come first in the result.
pub fn match_hand_ins<H: HandedIn>(
    people: &mut Vec<Person>,
    hand_ins: Vec<H>,
) -> Vec<MatchedHandIn<H>> {
    let finder = Finder(people);
    let find = |hand_in: &H| {
        let (clues, files) = (hand_in.clues(), hand_in.file_names());
        finder.find(&clues, &files, || match systems::naming_of(&clues) {
            Some(system) => system.find_owners(&finder, &clues, &files),
            None => finder.by_plain_name(&clues),
        })
    };
    let matches: Vec<_> = hand_ins.iter().map(find).collect();
    let has_roster = !people.is_empty();
    let mut matched_hand_ins = Vec::<MatchedHandIn<H>>::new();
    for (index, hand_in) in hand_ins.into_iter().enumerate() {
        let sure = matches[index]
            .clone()
            .filter(|_| !is_contested(index, &matches));
        let found = sure.unwrap_or_else(|| owners_from_clues(people, hand_in.clues(), has_roster));
        // One student's uploads are joined, with two exceptions: a file that the roster's `file`
        // column names, and a submission that lists its own submitters.
        let is_same = |matched: &&mut MatchedHandIn<H>| {
            matched.found.owners == found.owners
                && (matched.found.evidence == Evidence::Named)
                    == (found.evidence == Evidence::Named)
                && hand_in.clues().submitters.is_empty()
        };
        match matched_hand_ins.iter_mut().find(is_same) {
            Some(known) => known.hand_in.absorb(hand_in),
            None => matched_hand_ins.push(MatchedHandIn { hand_in, found }),
        }
    }
    matched_hand_ins.sort_by_key(|matched| matched.found.evidence);
    matched_hand_ins
}

/// Returns true if the matches of other hand-ins make this match doubtful.
fn is_contested(index: usize, matches: &[Option<Match>]) -> bool {
    let Some(own) = &matches[index] else {
        return false;
    };
    let all = || matches.iter().flatten();
    // Two hand-ins that match one person by name may come from two people with that name.
    let has_rival = own.evidence == Evidence::SimilarName
        && all().filter(|other| other.owners == own.owners).count() > 1;
    // If the other repositories are named `task-NAME`, then `task-new-user` belongs to `new-user`
    // and not to `user`.
    let count = |words: &[String]| all().filter(|other| other.assignment == words).count();
    let words = &own.assignment;
    has_rival || (1..words.len()).any(|length| count(&words[..length]) >= count(words))
}

/// Takes the owners from the submitters that the course system lists. If it lists none, a new
/// person is added for the hand-in.
fn owners_from_clues(people: &mut Vec<Person>, clues: Clues, has_roster: bool) -> Match {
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
        let mut identity = Identity {
            login: clues.id.clone(),
            name: clues.name.clone().unwrap_or_default(),
            is_unknown: has_roster || !clues.is_login,
            ..Identity::default()
        };
        systems::fill_user_id(
            &mut identity,
            systems::user_id_in(&clues).unwrap_or_default(),
        );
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

/// Adds a person and returns their index. Underscores are appended to a login that is already
/// taken.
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
