//! Canvas: its exported gradebook, and how its hand-ins are matched to students.

use std::sync::LazyLock;

use grade_results::Identity;
use regex::Regex;

use super::interface::{Export, Naming, RowContext, RowKind};
use crate::hand_in::Clues;
use crate::roster::finder::{Evidence, Finder, Match, only};
use crate::roster::names;
use crate::roster::person::Person;
use crate::tables::columns::{Column, ColumnTitles, is_same_title, plain_title};
use crate::tables::header::Header;
use crate::tables::row::Row;

/// Matches the title of an assignment, such as `Parser (1234)`, or of a sum, such as `Final Score`.
static GRADE_TITLE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"\([0-9]+\)$|\b(Current|Final|Override) (Score|Points|Grade|Status)$";
    Regex::new(pattern).expect("a valid pattern")
});

const STANDARD_TITLES: [&str; 3] = ["integrationid", "rootaccount", "notes"];

pub struct Canvas;

impl Export for Canvas {
    fn system_name(&self) -> &'static str {
        "Canvas"
    }

    fn recognises(&self, header: &Header, _has_standard_title: bool) -> bool {
        let has = |title| header.has_title(title);
        has("id") && (has("sisloginid") || has("student") && has("section"))
    }

    fn is_standard_title(&self, title: &str) -> bool {
        GRADE_TITLE.is_match(title) || STANDARD_TITLES.contains(&plain_title(title).as_str())
    }

    fn adjust_columns(&self, header: &mut Header, is_own: bool, titles: &ColumnTitles) {
        // A column titled `ID` holds Canvas's user id only in Canvas's own export. In any other
        // table it is more likely the number that the school gave the student.
        let is_plain_id = |title| is_same_title(title, "id") && titles.meaning(title).is_none();
        if !is_own && header.title_of(Column::USER_ID).is_some_and(is_plain_id) {
            header.reinterpret(Column::USER_ID, Column::SIS_ID);
            header.forget(Column::USER_ID);
        }
    }

    fn classify_row(&self, context: RowContext<'_>, is_own: bool) -> RowKind {
        // Canvas puts rows about its assignments below the header, and a test student at the end.
        let RowContext { header, row, .. } = context;
        let user_id = header.get(row, Column::USER_ID);
        let names_nobody = user_id.is_empty() && !context.has_key;
        let is_posting_policy = row
            .cells
            .iter()
            .any(|cell| cell.starts_with("Manual Posting"));
        let is_about_columns = row.cell(0) == "Points Possible"
            || names_nobody && (is_posting_policy || is_own && context.follows_header);
        // A real student with this name would have a number from the school.
        let is_test_student = is_own
            && matches!(
                header.get(row, Column::NAME),
                "Student, Test" | "Test Student"
            )
            && header.get(row, Column::SIS_ID).is_empty();
        if is_test_student {
            RowKind::TestStudent {
                user_id: user_id.to_owned(),
            }
        } else if is_about_columns {
            RowKind::ColumnDetails
        } else {
            RowKind::Student
        }
    }

    fn identifies_students(&self) -> bool {
        true
    }

    fn fallback_key(&self, header: &Header, row: &Row) -> Option<String> {
        Some(format!("canvas-{}", header.filled(row, Column::USER_ID)?))
    }

    fn assignment_column(&self, header: &Header, assignment: &str) -> Option<usize> {
        let titles = || header.titles().iter();
        let exact = titles().position(|title| title == assignment);
        exact
            .or_else(|| titles().position(|title| is_same_title(without_number(title), assignment)))
    }
}

impl Naming for Canvas {
    fn system_name(&self) -> &'static str {
        "Canvas"
    }

    fn has_named(&self, clues: &Clues) -> bool {
        clues.canvas_id.is_some()
    }

    fn find_owners(&self, finder: &Finder<'_>, clues: &Clues, files: &[String]) -> Option<Match> {
        let id = clues.canvas_id.as_deref()?;
        // Canvas joins the words of a name, so Jane Doe becomes `doejane`.
        let joined = clues.id.strip_suffix(id).unwrap_or(&clues.id);
        let numbered = finder.only(|person| person.identity.canvas_id == id);
        let has_no_number = |person: &Person| person.identity.canvas_id.is_empty();
        let namesakes = finder.all(|person| {
            has_no_number(person) && names::is_run_together(joined, &person.identity.name)
        });
        // A group's upload has the group's name and the user id of one member. If the name could
        // equally be a student's, nothing is guessed.
        if let Some(team) = finder.by_team(joined) {
            match numbered {
                Some(owner) if !team.owners.contains(&owner) => {}
                None if !namesakes.is_empty() => return None,
                _ => return Some(team),
            }
        }
        // The rest of the file name is the student's own choice, and often contains their login.
        let own_names = files.iter().map(|file| {
            file.split_once(&format!("_{id}_"))
                .map_or("", |(_, rest)| rest)
        });
        let own_names = own_names.collect::<Vec<_>>().join(" / ");
        let by_login = || {
            let signed = finder.all(|person| {
                has_no_number(person) && names::holds_words(&own_names, &person.identity.login)
            });
            only(
                signed
                    .into_iter()
                    .filter(|index| namesakes.is_empty() || namesakes.contains(index)),
            )
        };
        let found = match numbered {
            Some(owner) => Match::of(owner, Evidence::Id),
            None => Match::of(
                only(namesakes.iter().copied()).or_else(by_login)?,
                Evidence::SimilarName,
            ),
        };
        let owner = &finder.0[found.owners[0]];
        // Under anonymous grading, Canvas writes `anon_` in place of the name.
        let needs_no_name =
            joined.starts_with("anon_") || is_same_title(joined, &owner.identity.login);
        let is_theirs = needs_no_name || names::may_be_run_together(joined, &owner.identity.name);
        let has_teams = finder.0.iter().any(|person| !person.team.is_empty());
        Some(Match {
            is_from_unknown_group: !is_theirs && owner.team.is_empty(),
            may_be_from_group: !needs_no_name && !has_teams && owner.identity.name.is_empty(),
            ..found
        })
    }

    fn user_id_in<'a>(&self, clues: &'a Clues) -> Option<&'a str> {
        clues.canvas_id.as_deref()
    }

    fn user_id_field<'a>(&self, identity: &'a mut Identity) -> Option<&'a mut String> {
        Some(&mut identity.canvas_id)
    }
}

/// Returns an assignment's title without the number that Canvas appends, as in `Parser (1234)`.
fn without_number(title: &str) -> &str {
    let parts = title
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once(" ("));
    match parts {
        Some((bare, number)) if number.parse::<u64>().is_ok() => bare,
        _ => title,
    }
}
