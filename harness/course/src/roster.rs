//! Matches hand-ins to students. One that fits nobody, or several, keeps a line of its own.

use std::collections::HashMap;

use grade_common::names::plain_words;
use grade_results::Identity;

use crate::hand_in::{Clues, HandedIn};
use crate::member::Member;
use crate::table::{Column, Row, Table};

/// A student of the roster, with what only serves to find their hand-in.
struct Listed<'a, H> {
    member: Member<H>,
    name_words: Vec<String>,
    participant: &'a str,
    file: &'a str,
}

/// How many hand-ins bear each name, by its sorted words.
type Namesakes = HashMap<Vec<String>, usize>;

/// A line for each student and for each hand-in that is nobody's, by login.
pub fn members<H: HandedIn>(
    roster: Option<&Table>,
    hand_ins: Vec<H>,
) -> Result<Vec<Member<H>>, String> {
    let mut listed = roster.map(read).transpose()?.unwrap_or_default();
    let mut namesakes = Namesakes::new();
    for name in hand_ins.iter().filter_map(|hand_in| hand_in.clues().name) {
        *namesakes.entry(sorted_words(&name)).or_default() += 1;
    }
    let mut members = Vec::new();
    for hand_in in hand_ins {
        match owner(&listed, &hand_in, &namesakes) {
            Some(index) => give(&mut listed[index].member, hand_in),
            None => members.push(unlisted(hand_in, roster)),
        }
    }
    members.extend(listed.into_iter().map(|student| student.member));
    members.sort_by_cached_key(|member| member.identity.login.to_lowercase());
    Ok(members)
}

/// The one student whom the surest clue fits.
fn owner<H: HandedIn>(
    listed: &[Listed<'_, H>],
    hand_in: &H,
    namesakes: &Namesakes,
) -> Option<usize> {
    let only = |fits: &dyn Fn(&Listed<'_, H>) -> bool| {
        let mut found = (0..listed.len()).filter(|&index| fits(&listed[index]));
        found.next().filter(|_| found.next().is_none())
    };
    let (files, clues) = (hand_in.file_names(), hand_in.clues());
    let by_file = || only(&|student| files.iter().any(|file| file == student.file));
    let by_login = || {
        let id = clues.id.to_lowercase();
        only(&|student| student.member.identity.login.to_lowercase() == id)
    };
    let by_canvas_id = || {
        let id = clues.canvas_id.as_ref()?;
        only(&|student| student.member.identity.canvas_id == *id)
    };
    let by_participant = || {
        let participant = clues.participant.as_ref()?;
        only(&|student| student.participant == participant)
    };
    let by_name = || {
        let words = sorted_words(clues.name.as_ref()?);
        let index = only(&|student| student.name_words == words)?;
        (listed[index].participant.is_empty() && namesakes[&words] == 1).then_some(index)
    };
    by_file()
        .or_else(by_login)
        .or_else(by_canvas_id)
        .or_else(by_participant)
        .or_else(by_name)
}

fn give<H: HandedIn>(member: &mut Member<H>, hand_in: H) {
    if let Some(id) = hand_in.clues().canvas_id {
        member.identity.canvas_id = id;
    }
    match &mut member.hand_in {
        Some(known) => known.absorb(hand_in),
        none => *none = Some(hand_in),
    }
}

fn unlisted<H: HandedIn>(hand_in: H, roster: Option<&Table>) -> Member<H> {
    let Clues {
        id,
        is_login,
        name,
        canvas_id,
        ..
    } = hand_in.clues();
    let identity = Identity {
        login: id,
        name: name.unwrap_or_default(),
        canvas_id: canvas_id.unwrap_or_default(),
        is_unknown: roster.is_some() || !is_login,
        ..Identity::default()
    };
    Member {
        has_login: !identity.is_unknown,
        identity,
        hand_in: Some(hand_in),
        ..Member::default()
    }
}

fn read<H>(table: &Table) -> Result<Vec<Listed<'_, H>>, String> {
    let mut lines = HashMap::new();
    let mut listed = Vec::new();
    for row in &table.rows {
        let identity = identity(table, row);
        let login = &identity.login;
        if !login.contains(char::is_alphanumeric) || login.contains(char::is_control) {
            return Err(table.error(row, "it has no login; add one, or remove the line"));
        } else if let Some(line) = lines.insert(login.to_lowercase(), row.line) {
            return Err(table.error(row, format!("{login} is on line {line} too; remove one")));
        }
        listed.push(Listed {
            name_words: sorted_words(&identity.name),
            participant: table
                .get(row, Column::PARTICIPANT)
                .rsplit(' ')
                .next()
                .unwrap_or_default(),
            file: table.get(row, Column::FILE),
            member: Member {
                has_login: table.find(Column::LOGIN).is_some(),
                identity,
                ..Member::default()
            },
        });
    }
    Ok(listed)
}

fn identity(table: &Table, row: &Row) -> Identity {
    let get = |column| table.get(row, column).to_owned();
    let first = [get(Column::FIRST_NAME), get(Column::NAME)]
        .into_iter()
        .find(|name| !name.is_empty());
    let (first, last) = (first.unwrap_or_default(), get(Column::LAST_NAME));
    Identity {
        login: get(table.key_column()),
        is_unknown: false,
        name: if first.contains(&last) {
            first
        } else {
            format!("{first} {last}").trim().into()
        },
        email: get(Column::EMAIL),
        canvas_id: table.canvas_id(row).to_owned(),
        sis_id: get(Column::SIS_ID),
        section: get(Column::SECTION),
    }
}

fn sorted_words(name: &str) -> Vec<String> {
    let mut words = plain_words(name);
    words.sort();
    words
}
