//! Enters the teacher's tables into the lines of the gradebook.

use std::collections::HashMap;

use crate::columns::{Column, is_same_title};
use crate::course::Course;
use crate::dates::Deadline;
use crate::exports::{Export, without_canvas_number};
use crate::member::{Entries, LATENESS, Member, Override};
use crate::point_columns::PointColumn;
use crate::row::{Row, is_blank, number};
use crate::table::Table;

const MOST_PROBLEMS_SHOWN: usize = 10;
/// An override may be this many times all that can be earned.
const TIMES_THE_MAXIMUM: f64 = 2.0;

pub fn enter_points<H>(
    table: &Table,
    columns: &[PointColumn<'_>],
    members: &mut [Member<H>],
) -> Result<(), String> {
    for member in members.iter_mut() {
        let blank = columns.iter().map(|column| (column.title.to_owned(), None));
        member.entries.points = blank.collect();
    }
    let mut lines = HashMap::new();
    each_row(table, members, |row, login, entries| {
        if let Some(line) = lines.insert(login.to_owned(), row.line) {
            return Err(format!("{login} is on line {line} too; join the two"));
        }
        entries.comment = table.get(row, Column::COMMENT).to_owned();
        for (column, (_, points)) in columns.iter().zip(&mut entries.points) {
            *points = column.read(row.cell(column.index))?;
        }
        Ok(())
    })
}

impl Course {
    pub(crate) fn enter_times<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        let useful = [Column::TIME, Column::DATE, Column::EXTENSION, Column::WAIVE];
        if self.deadline.is_none() {
            return Err(format!(
                "{table}: times need a deadline; give --deadline, or set it in grade.toml"
            ));
        } else if !useful.iter().any(|&column| table.has(column)) {
            return Err(format!(
                "{table}: no column is titled time or submitted; retitle it, or name it in \
                 grade.toml: [columns] time = \"TITLE\""
            ));
        }
        each_row(table, members, |row, _, entries| {
            let cells = [Column::DATE, Column::TIME].map(|column| table.get(row, column));
            if !cells.into_iter().all(is_blank) {
                // Of several hand-ins the last one counts.
                let time = self.calendar.moment(cells.join(" ").trim())?;
                entries.handed_in = entries.handed_in.max(Some(time));
            }
            Ok(())
        })
    }

    /// Waivers, extensions and overrides, which may stand in any of the tables.
    pub(crate) fn enter_decisions<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        each_row(table, members, |row, login, entries| {
            entries
                .waived
                .extend(self.waivers(table.get(row, Column::WAIVE))?);
            let extension = self.extension(table.get(row, Column::EXTENSION))?;
            let total = self.overriding(table.get(row, Column::OVERRIDE), entries)?;
            settle(&mut entries.extension, extension)
                .map_err(|()| format!("{login} has two extensions; keep one"))?;
            settle(&mut entries.overriding, total)
                .map_err(|()| format!("{login} has two overrides; keep one"))
        })
    }

    /// This assignment's column, if the table is Canvas's gradebook.
    pub(crate) fn canvas_column(&self, table: &Table) -> Option<usize> {
        let wanted = self
            .assignment
            .as_ref()
            .filter(|_| table.export == Some(Export::Canvas))?;
        let titles = || table.titles().iter();
        let exact = titles().position(|title| title == wanted);
        exact.or_else(|| {
            titles().position(|title| is_same_title(without_canvas_number(title), wanted))
        })
    }

    /// Who is excused in Canvas stays so, unless they have an override.
    pub(crate) fn enter_excuses<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        let Some(index) = self.canvas_column(table) else {
            return Ok(());
        };
        each_row(table, members, |row, _, entries| {
            if is_excuse(row.cell(index)) {
                entries.overriding.get_or_insert(Override::Excused);
            }
            Ok(())
        })
    }

    fn waivers(&self, cell: &str) -> Result<Vec<String>, String> {
        let rules = || self.penalties.keys().map(String::as_str);
        let mut waived = Vec::new();
        for name in cell.split([' ', ',', ';']).filter(|name| !is_blank(name)) {
            let known = rules()
                .chain([LATENESS])
                .find(|rule| rule.eq_ignore_ascii_case(name));
            if name.eq_ignore_ascii_case("all") {
                waived.extend(rules());
            } else if let Some(known) = known {
                waived.push(known);
            } else {
                let choices: Vec<_> = rules().chain([LATENESS, "all"]).collect();
                return Err(format!(
                    "no rule is named {name:?}; waive {}",
                    choices.join(" or ")
                ));
            }
        }
        Ok(waived.into_iter().map(str::to_owned).collect())
    }

    fn extension(&self, cell: &str) -> Result<Option<Deadline>, String> {
        if is_blank(cell) {
            return Ok(None);
        }
        let deadline = self.deadline.as_ref().ok_or(
            "an extension needs a deadline; set one, or move it to the times of its [[part]]",
        )?;
        let lower = cell.to_lowercase();
        let units = [
            "days", "day", "d", "dny", "dní", "dni", "dnů", "den", "deň", "tage", "tag",
        ];
        let days = units.iter().find_map(|unit| lower.strip_suffix(unit));
        let extension = match number(days.unwrap_or(cell).trim()) {
            Some(days @ 0.0..1000.0) if days.fract() == 0.0 => deadline
                .plus_days(days as i64)
                .ok_or("the extension ends too far off")?,
            Some(_) => {
                return Err(format!(
                    "{cell} is no extension; give whole days, or a deadline"
                ));
            }
            None => self.calendar.deadline(cell)?,
        };
        if extension.is_before(deadline) {
            return Err(format!(
                "the extension ends {extension}, before the deadline, {deadline}; give a later \
                 day, or whole days"
            ));
        }
        Ok(Some(extension))
    }

    fn overriding(&self, cell: &str, entries: &Entries) -> Result<Option<Override>, String> {
        let given: f64 = entries
            .points
            .iter()
            .filter_map(|(_, points)| *points)
            .sum();
        let from_teacher = given.max(self.teacher_points.values().sum());
        let most = (self.suite_points.unwrap_or(1000.0) + from_teacher) * TIMES_THE_MAXIMUM;
        match number(cell) {
            _ if is_blank(cell) => Ok(None),
            _ if is_excuse(cell) => Ok(Some(Override::Excused)),
            Some(total) if (0.0..=most).contains(&total) => Ok(Some(Override::Total(total))),
            _ => Err(format!(
                "override is {cell:?}; write a total from 0 to {}, or EX",
                most.round()
            )),
        }
    }
}

fn is_excuse(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("ex") || cell.eq_ignore_ascii_case("excused")
}

/// Fails if another value was entered before.
fn settle<T: PartialEq>(known: &mut Option<T>, value: Option<T>) -> Result<(), ()> {
    if value.is_some() && known.is_some() && *known != value {
        return Err(());
    }
    *known = value.or(known.take());
    Ok(())
}

/// Calls `enter` with each row and its student, and reports the problems of all rows together.
pub fn each_row<H>(
    table: &Table,
    members: &mut [Member<H>],
    mut enter: impl FnMut(&Row, &str, &mut Entries) -> Result<(), String>,
) -> Result<(), String> {
    let mut by_login = HashMap::<String, Vec<usize>>::new();
    let mut by_email = by_login.clone();
    for (index, Member { identity, .. }) in members.iter().enumerate() {
        by_login
            .entry(identity.login.to_lowercase())
            .or_default()
            .push(index);
        by_email
            .entry(identity.email.to_lowercase())
            .or_default()
            .push(index);
    }
    let mut problems = Vec::new();
    for row in &table.rows {
        let key = table.key(row);
        let lower = key.to_lowercase();
        let outcome = match by_login
            .get(&lower)
            .or(by_email.get(&lower))
            .map(Vec::as_slice)
        {
            _ if key.is_empty() => Err("it has no login; add one, or remove the line".into()),
            Some(&[index]) => {
                let Member {
                    identity, entries, ..
                } = &mut members[index];
                enter(row, &identity.login, entries)
            }
            Some(_) => Err(format!("several students have {key}; add a login column")),
            None => Err(format!(
                "{key:?} has no hand-in and is on no roster; mend it, or add the student to the \
                 roster"
            )),
        };
        problems.extend(outcome.err().map(|problem| table.error(row, problem)));
    }
    if let more @ 1.. = problems.len().saturating_sub(MOST_PROBLEMS_SHOWN) {
        problems.splice(MOST_PROBLEMS_SHOWN.., [format!("and {more} more lines")]);
    }
    if problems.is_empty() {
        Ok(())
    } else {
        Err(problems.join("\n"))
    }
}
