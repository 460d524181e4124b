//! Moodle: its grading worksheet, its gradebook, and how its hand-ins are matched to students.

use std::sync::LazyLock;

use grade_results::{Identity, Worksheet, WorksheetRow};
use regex::Regex;

use super::interface::{Export, Naming};
use crate::hand_in::Clues;
use crate::roster::finder::{Evidence, Finder, Match};
use crate::roster::names;
use crate::tables::columns::{Column, ColumnTitles, is_same_title, plain_title};
use crate::tables::header::Header;
use crate::tables::row::{Row, number};

/// Matches the title of a gradebook item, such as `Assignment: Parser (Real)`.
static GRADE_TITLE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"\((Real|Percentage|Letter|Feedback)\)$|^[^:]+: .*\)$";
    Regex::new(pattern).expect("a valid pattern")
});

const STANDARD_TITLES: &str = "status stav marker scale skala gradecanbechanged onlinetext duedate \
    cutoffdate allowsubmissionsfrom extensionduedate timelimit markingworkflowstate institution \
    department groups lastdownloadedfromthiscourse znamkamuzebytzmenena znamkamozebytzmenena \
    bewertungkanngeandertwerden texteingabeonline";

/// The worksheet of one assignment, which a teacher downloads, fills in and uploads again.
pub struct GradingWorksheet;

/// The export of the whole course's gradebook.
pub struct Gradebook;

/// The naming of the files and folders in a download of all submissions.
pub struct Moodle;

impl Export for GradingWorksheet {
    fn system_name(&self) -> &'static str {
        "Moodle"
    }

    fn recognises(&self, header: &Header, _has_standard_title: bool) -> bool {
        let has = |column| header.has(column);
        let is_german = header.has_title("id")
            && (has(Column::GRADED_AT) || header.has_title("vollstandigername"));
        is_german || has(Column::PARTICIPANT) && (has(Column::GRADE) || has(Column::NAME))
    }

    fn is_standard_title(&self, title: &str) -> bool {
        let plain = plain_title(title);
        STANDARD_TITLES.split(' ').any(|standard| standard == plain)
    }

    fn adjust_columns(&self, header: &mut Header, is_own: bool, _titles: &ColumnTitles) {
        // The German worksheet gives the participant's identifier the title `ID`.
        if is_own {
            header.reinterpret(Column::USER_ID, Column::PARTICIPANT);
        }
    }

    fn identifies_students(&self) -> bool {
        true
    }

    fn fallback_key(&self, header: &Header, row: &Row) -> Option<String> {
        let email = header.filled(row, Column::EMAIL);
        email
            .or(header.filled(row, Column::PARTICIPANT))
            .map(str::to_owned)
    }

    fn columns_filled_in(&self) -> &'static [Column] {
        &[
            Column::GRADE,
            Column::MAX_GRADE,
            Column::GRADED_AT,
            Column::COMMENT,
        ]
    }

    fn worksheet(
        &self,
        header: &Header,
        rows: &[Row],
        login_of: &dyn Fn(&Row) -> String,
    ) -> Option<Worksheet> {
        let grade = header.find(Column::GRADE)?;
        let mut titles = header.titles().to_vec();
        // Moodle refuses a worksheet that lacks the time of the last grade, so that column is added.
        let missing = graded_at_title(&titles[grade]).filter(|_| !header.has(Column::GRADED_AT));
        let row = |row: &Row| {
            let cells = (0..header.titles().len()).map(|index| row.cell(index));
            WorksheetRow {
                login: login_of(row),
                cells: cells
                    .chain(missing.map(|_| "-"))
                    .map(str::to_owned)
                    .collect(),
            }
        };
        titles.extend(missing.map(str::to_owned));
        let max = rows
            .iter()
            .find_map(|row| number(header.get(row, Column::MAX_GRADE)));
        Some(Worksheet {
            titles,
            grade,
            feedback: header.find(Column::COMMENT),
            max,
            rows: rows.iter().map(row).collect(),
        })
    }
}

impl Export for Gradebook {
    fn system_name(&self) -> &'static str {
        "Moodle"
    }

    fn recognises(&self, header: &Header, has_standard_title: bool) -> bool {
        header.has(Column::LAST_NAME) && has_standard_title
    }

    fn is_standard_title(&self, title: &str) -> bool {
        GRADE_TITLE.is_match(title)
    }
}

impl Naming for Moodle {
    fn system_name(&self) -> &'static str {
        "Moodle"
    }

    fn has_named(&self, clues: &Clues) -> bool {
        clues.participant.is_some()
    }

    fn find_owners(&self, finder: &Finder<'_>, clues: &Clues, _files: &[String]) -> Option<Match> {
        let (name, participant) = (clues.name.as_deref()?, clues.participant.as_deref()?);
        // A group can have the same number as a participant, so the name must agree too.
        let numbered = finder.only(|person| person.participant == participant);
        let is_named = |&index: &usize| names::is_same_name(name, &finder.0[index].identity.name);
        let may_be_named = |&index: &usize| {
            let person = &finder.0[index];
            names::is_compatible(name, &person.identity.name)
                || is_same_title(name, &person.participant_word)
        };
        let by_name = || {
            let owner = finder.only(|person| {
                let after_group = [&person.group, &person.team]
                    .map(|group| format!("{group} {}", person.identity.name));
                names::is_same_name(name, &person.identity.name)
                    || after_group
                        .iter()
                        .any(|full_name| names::is_same_name(name, full_name))
            })?;
            finder.0[owner]
                .participant
                .is_empty()
                .then(|| Match::of(owner, Evidence::SimilarName))
        };
        let by_number = |owner| Match::of(owner, Evidence::Id);
        (numbered.filter(is_named).map(by_number))
            .or_else(|| finder.by_team(name))
            .or_else(|| numbered.filter(may_be_named).map(by_number))
            .or_else(by_name)
    }

    fn group_of_copy(&self, clues: &Clues, owner: &Identity) -> Option<String> {
        // Before version 4.1, Moodle gives each member a copy named `Group-Full Name`. It also uses
        // that form for one student's own hand-in when the teacher downloads a single group.
        let name = clues.name.as_ref()?;
        let mut halves = name
            .match_indices('-')
            .map(|(index, _)| name.split_at(index));
        let found = halves.find(|(_, rest)| names::is_same_name(rest, &owner.name));
        found.map(|(group, _)| group.to_owned())
    }
}

/// Returns the title of the "last modified" column, in the language of the grade column's title.
fn graded_at_title(grade_title: &str) -> Option<&'static str> {
    match plain_title(grade_title).as_str() {
        "grade" => Some("Last modified (grade)"),
        "znamka" => Some("Poslední změna (hodnocení)"),
        "bewertung" => Some("Zuletzt geändert (Bewertung)"),
        _ => None,
    }
}
