//! Matches hand-ins to students. One that fits nobody, or several, keeps a line of its own.

use std::collections::HashMap;

use grade_results::Identity;

use super::Member;
use super::table::{Column, Row, Table};
use crate::names::plain_words;
use crate::{HandIn, Origin};

/// A student of the roster, with what only serves to find their hand-in.
struct Listed<'a> {
    member: Member,
    name_words: Vec<String>,
    participant: &'a str,
    file: &'a str,
}

pub fn members(roster: Option<&Table>, hand_ins: Vec<HandIn>) -> Result<Vec<Member>, String> {
    let mut listed = roster.map(read).transpose()?.unwrap_or_default();
    let mut namesakes = HashMap::<_, usize>::new();
    for hand_in in &hand_ins {
        if let Origin::Moodle { name, .. } = &hand_in.origin {
            *namesakes.entry(sorted_words(name)).or_default() += 1;
        }
    }
    let mut members = Vec::new();
    for hand_in in hand_ins {
        let Some(index) = owner(&listed, &hand_in, &namesakes) else {
            members.push(unlisted(hand_in, roster.is_some()));
            continue;
        };
        let member = &mut listed[index].member;
        if let Origin::Canvas { user_id, .. } = &hand_in.origin {
            member.identity.canvas_id.clone_from(user_id);
        }
        match &mut member.hand_in {
            Some(known) => known.absorb(hand_in),
            none => *none = Some(hand_in),
        }
    }
    members.extend(listed.into_iter().map(|it| it.member));
    members.sort_by_cached_key(|member| member.identity.login.to_lowercase());
    Ok(members)
}

fn owner(
    listed: &[Listed<'_>],
    hand_in: &HandIn,
    namesakes: &HashMap<Vec<String>, usize>,
) -> Option<usize> {
    let only = |fits: &dyn Fn(&Listed<'_>) -> bool| {
        let mut found = (0..listed.len()).filter(|&index| fits(&listed[index]));
        found.next().filter(|_| found.next().is_none())
    };
    let (files, id) = (hand_in.file_names(), hand_in.origin.id().to_lowercase());
    let by_origin = || match &hand_in.origin {
        Origin::Login(_) => None,
        Origin::Canvas { user_id, .. } => only(&|it| it.member.identity.canvas_id == *user_id),
        Origin::Moodle { name, participant } => {
            only(&|it| it.participant == participant).or_else(|| {
                let words = sorted_words(name);
                only(&|it| it.name_words == words)
                    .filter(|&index| listed[index].participant.is_empty() && namesakes[&words] == 1)
            })
        }
    };
    only(&|it| files.iter().any(|file| file == it.file))
        .or_else(|| only(&|it| it.member.identity.login.to_lowercase() == id))
        .or_else(by_origin)
}

fn unlisted(hand_in: HandIn, has_roster: bool) -> Member {
    let mut identity = Identity {
        login: hand_in.origin.id(),
        ..Identity::default()
    };
    match &hand_in.origin {
        Origin::Login(_) => {}
        Origin::Canvas { user_id, .. } => identity.canvas_id.clone_from(user_id),
        Origin::Moodle { name, .. } => identity.name.clone_from(name),
    }
    identity.is_unknown = has_roster || !matches!(hand_in.origin, Origin::Login(_));
    Member {
        has_login: !identity.is_unknown,
        identity,
        hand_in: Some(hand_in),
        ..Member::default()
    }
}

fn read(table: &Table) -> Result<Vec<Listed<'_>>, String> {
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
        .find(|it| !it.is_empty());
    let (first, last) = (first.unwrap_or_default(), get(Column::LAST_NAME));
    Identity {
        login: get(if table.find(Column::LOGIN).is_some() {
            Column::LOGIN
        } else {
            Column::EMAIL
        }),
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
