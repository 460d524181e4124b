//! The students of the roster.

use std::collections::HashMap;

use grade_common::names::plain_words;
use grade_results::Identity;

use crate::columns::Column;
use crate::exports::Export;
use crate::row::{Row, is_blank};
use crate::table::Table;

/// A student, with what only serves to find their hand-in. A field is empty where nothing tells.
#[derive(Default)]
pub struct Person {
    pub identity: Identity,
    /// Whether `identity.login` can be held against the hand-in.
    pub has_login: bool,
    pub is_listed: bool,
    /// Moodle's word for a participant, which stands for the name under anonymous grading.
    pub participant_word: String,
    pub participant: String,
    pub github: String,
    pub file: String,
    pub team: String,
    /// Is a team only where a hand-in bears its name.
    pub group: String,
}

pub fn read(table: &Table) -> Result<Vec<Person>, String> {
    let mut lines = HashMap::new();
    let mut people = Vec::new();
    for row in &table.rows {
        let person = person(table, row);
        let login = &person.identity.login;
        if !login.contains(char::is_alphanumeric) || login.contains(char::is_control) {
            return Err(table.error(row, "it has no login; add one, or remove the line"));
        } else if let Some(line) = lines.insert(login.to_lowercase(), row.line) {
            return Err(table.error(row, format!("{login} is on line {line} too; remove one")));
        }
        people.push(person);
    }
    check_team_names(table)?;
    Ok(people)
}

/// A team that is spelt in two ways would fall apart, and leave some members with nothing.
fn check_team_names(table: &Table) -> Result<(), String> {
    if table.export == Some(Export::Classroom) {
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
            let problem = format!(
                "the team {team:?} nearly is {other:?} of line {}; spell them alike, or rename one",
                first.line
            );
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
    let word = identifier.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let has_login = login == get(Column::LOGIN);
    Person {
        identity: Identity {
            is_unknown: !has_login && login != get(Column::EMAIL),
            login,
            name: full_name(table, row),
            email: get(Column::EMAIL),
            canvas_id: get(Column::CANVAS_ID),
            sis_id: get(Column::SIS_ID),
            section: either(Column::SECTION, Column::GROUP),
        },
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

/// Beside one half of a name, a column titled `name` may hold the other half or the whole.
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
