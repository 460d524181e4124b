//! Reads the students from the roster.

use std::collections::HashMap;

use grade_common::names::plain_words;
use grade_results::Identity;

use crate::roster::person::Person;
use crate::systems;
use crate::tables::columns::Column;
use crate::tables::error::{LineProblem, TableError};
use crate::tables::row::{Row, is_blank};
use crate::tables::table::Table;

/// Returns the students on the roster, and refuses missing or repeated logins.
pub fn read(table: &Table) -> Result<Vec<Person>, TableError> {
    let mut lines = HashMap::new();
    let mut people = Vec::new();
    for row in &table.rows {
        let person = person(table, row);
        let login = &person.identity.login;
        if !login.contains(char::is_alphanumeric) || login.contains(char::is_control) {
            return Err(table.error(row, LineProblem::NoLogin));
        } else if let Some(line) = lines.insert(login.to_lowercase(), row.line) {
            return Err(table.error(
                row,
                LineProblem::ListedTwice {
                    login: login.clone(),
                    line,
                },
            ));
        }
        people.push(person);
    }
    check_team_names(table)?;
    Ok(people)
}

/// Refuses a team name that is spelt in two ways, because the team would split and some members
/// would get no hand-in.
fn check_team_names(table: &Table) -> Result<(), TableError> {
    if table
        .export
        .is_some_and(|export| export.has_exact_team_names())
    {
        return Ok(());
    }
    let mut first_rows = HashMap::new();
    for row in &table.rows {
        let team = table.get(row, Column::TEAM);
        let words = plain_words(team);
        if words.is_empty() {
            continue;
        }
        let first = *first_rows.entry(words).or_insert(row);
        let other = table.get(first, Column::TEAM);
        if other.to_lowercase() != team.to_lowercase() {
            let problem = LineProblem::SimilarTeams {
                name: team.to_owned(),
                other: other.to_owned(),
                line: first.line,
            };
            return Err(table.error(row, problem));
        }
    }
    Ok(())
}

fn person(table: &Table, row: &Row) -> Person {
    let get = |column| match table.get(row, column) {
        cell if is_blank(cell) => String::new(),
        cell => cell.to_owned(),
    };
    let either = |first, second| {
        Some(get(first))
            .filter(|cell| !cell.is_empty())
            .unwrap_or_else(|| get(second))
    };
    let (login, identifier) = (table.key(row), get(Column::PARTICIPANT));
    // An identifier such as `Participant 123` splits into a word and a number.
    let word = identifier.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let has_login = login == get(Column::LOGIN);
    let mut identity = Identity {
        is_unknown: !has_login && login != get(Column::EMAIL),
        login,
        name: full_name(table, row),
        email: get(Column::EMAIL),
        sis_id: get(Column::SIS_ID),
        section: either(Column::SECTION, Column::GROUP),
        ..Identity::default()
    };
    systems::fill_user_id(&mut identity, &get(Column::USER_ID));
    Person {
        identity,
        has_login,
        is_listed: true,
        participant: identifier[word.len()..].to_owned(),
        participant_word: word.to_owned(),
        github: get(Column::GITHUB),
        file: get(Column::FILE),
        team: get(Column::TEAM),
        group: get(Column::GROUP),
    }
}

/// Returns the student's full name. If only a first or a last name has its own column, the `name`
/// column may hold the other half or the whole name.
fn full_name(table: &Table, row: &Row) -> String {
    let [name, first, last] =
        [Column::NAME, Column::FIRST_NAME, Column::LAST_NAME].map(|column| table.get(row, column));
    let name_words = plain_words(name);
    let is_whole_beside = |half: &str| {
        let words = plain_words(half);
        name_words.len() > words.len() && words.iter().all(|word| name_words.contains(word))
    };
    let halves = match (first, last) {
        ("", half) | (half, "") if is_whole_beside(half) => [name, ""],
        ("", _) => [name, last],
        (_, "") => [first, name],
        _ => [first, last],
    };
    halves.join(" ").trim().to_owned()
}
