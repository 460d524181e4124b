//! Copies the values in the teacher's tables to the members of the class.

use std::collections::HashMap;

use crate::course::Course;
use crate::dates::calendar::Deadline;
use crate::member::{Entries, LATENESS, Member, Override};
use crate::tables::columns::Column;
use crate::tables::error::{FileProblem, LineProblem, TableError};
use crate::tables::point_columns::PointColumn;
use crate::tables::row::{Row, is_blank, number};
use crate::tables::table::Table;

/// An overridden total may be at most this many times the maximum. A higher one is probably a typo.
const TIMES_THE_MAXIMUM: f64 = 2.0;

/// Enters the teacher's points and comments.
pub fn enter_points<H>(
    table: &Table,
    columns: &[PointColumn<'_>],
    members: &mut [Member<H>],
) -> Result<(), TableError> {
    // Every member gets every column, so that a missing row shows up as blank points.
    for member in members.iter_mut() {
        let blank = columns.iter().map(|column| (column.title.to_owned(), None));
        member.entries.points = blank.collect();
    }
    let mut lines = HashMap::new();
    each_row(table, members, |row, login, entries| {
        if let Some(line) = lines.insert(login.to_owned(), row.line) {
            return Err(LineProblem::PointsTwice {
                login: login.to_owned(),
                line,
            });
        }
        entries.comment = table.get(row, Column::COMMENT).to_owned();
        for (column, (_, points)) in columns.iter().zip(&mut entries.points) {
            *points = column.read(row.cell(column.index))?;
        }
        Ok(())
    })
}

impl Course {
    /// Enters the time at which each student handed in.
    pub(crate) fn enter_times<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), TableError> {
        let useful = [Column::TIME, Column::DATE, Column::EXTENSION, Column::WAIVE];
        if self.deadline.is_none() {
            return Err(table.file_error(FileProblem::NoDeadline));
        } else if !useful.iter().any(|&column| table.has(column)) {
            return Err(table.file_error(FileProblem::NoTimeColumn));
        }
        each_row(table, members, |row, _, entries| {
            let cells = [Column::DATE, Column::TIME].map(|column| table.get(row, column));
            if !cells.into_iter().all(is_blank) {
                // If a student has several rows, the latest time counts.
                let time = self.calendar.parse_moment(cells.join(" ").trim())?;
                entries.handed_in = entries.handed_in.max(Some(time));
            }
            Ok(())
        })
    }

    /// Enters waivers, extensions and overridden totals, which may appear in any of the tables.
    pub(crate) fn enter_decisions<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), TableError> {
        each_row(table, members, |row, login, entries| {
            entries
                .waived
                .extend(self.waivers(table.get(row, Column::WAIVE))?);
            let extension = self.extension(table.get(row, Column::EXTENSION))?;
            let total = self.overriding(table.get(row, Column::OVERRIDE), entries)?;
            set_once(&mut entries.extension, extension, || {
                LineProblem::TwoExtensions {
                    login: login.to_owned(),
                }
            })?;
            set_once(&mut entries.overriding, total, || LineProblem::TwoTotals {
                login: login.to_owned(),
            })
        })
    }

    /// Returns the index of this assignment's column, if the table is an exported gradebook.
    pub(crate) fn assignment_column(&self, table: &Table) -> Option<usize> {
        table
            .export?
            .assignment_column(table, self.assignment.as_ref()?)
    }

    /// Excuses the students who are excused in the exported gradebook, unless they have an
    /// override.
    pub(crate) fn enter_excuses<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), TableError> {
        let Some(index) = self.assignment_column(table) else {
            return Ok(());
        };
        each_row(table, members, |row, _, entries| {
            if is_excuse(row.cell(index)) {
                entries.overriding.get_or_insert(Override::Excused);
            }
            Ok(())
        })
    }

    /// Parses a cell that lists waived rules.
    fn waivers(&self, cell: &str) -> Result<Vec<String>, LineProblem> {
        let rules = || self.penalties.keys().map(String::as_str);
        let mut waived = Vec::new();
        for name in cell.split([' ', ',', ';']).filter(|name| !is_blank(name)) {
            let known = rules()
                .chain([LATENESS])
                .find(|rule| rule.eq_ignore_ascii_case(name));
            // The word `all` covers the hand-in rules only. Lateness must be waived by name.
            if name.eq_ignore_ascii_case("all") {
                waived.extend(rules());
            } else if let Some(known) = known {
                waived.push(known);
            } else {
                let known = rules()
                    .chain([LATENESS, "all"])
                    .map(str::to_owned)
                    .collect();
                return Err(LineProblem::UnknownRule {
                    name: name.to_owned(),
                    known,
                });
            }
        }
        Ok(waived.into_iter().map(str::to_owned).collect())
    }

    /// Parses a cell that gives an extension as a number of days or as a new deadline.
    fn extension(&self, cell: &str) -> Result<Option<Deadline>, LineProblem> {
        if is_blank(cell) {
            return Ok(None);
        }
        let deadline = self
            .deadline
            .as_ref()
            .ok_or(LineProblem::ExtensionWithoutDeadline)?;
        let lower = cell.to_lowercase();
        let units = [
            "days", "day", "d", "dny", "dní", "dni", "dnů", "den", "deň", "tage", "tag",
        ];
        let days = units.iter().find_map(|unit| lower.strip_suffix(unit));
        // A number is a count of days, and anything else is read as a date.
        let extension = match number(days.unwrap_or(cell).trim()) {
            Some(days @ 0.0..1000.0) if days.fract() == 0.0 => deadline
                .plus_days(days as i64)
                .ok_or(LineProblem::ExtensionTooLong)?,
            Some(_) => {
                return Err(LineProblem::InvalidExtension {
                    cell: cell.to_owned(),
                });
            }
            None => self.calendar.parse_deadline(cell)?,
        };
        if extension.is_before(deadline) {
            return Err(LineProblem::ExtensionBeforeDeadline {
                extension: extension.to_string(),
                deadline: deadline.to_string(),
            });
        }
        Ok(Some(extension))
    }

    /// Parses a cell that gives a total or excuses the student.
    fn overriding(&self, cell: &str, entries: &Entries) -> Result<Option<Override>, LineProblem> {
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
            _ => Err(LineProblem::InvalidTotal {
                cell: cell.to_owned(),
                max: most.round(),
            }),
        }
    }
}

fn is_excuse(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("ex") || cell.eq_ignore_ascii_case("excused")
}

/// Stores `value` in `known`, and fails if a different value is already there.
fn set_once<T: PartialEq>(
    known: &mut Option<T>,
    value: Option<T>,
    conflict: impl FnOnce() -> LineProblem,
) -> Result<(), LineProblem> {
    if value.is_some() && known.is_some() && *known != value {
        return Err(conflict());
    }
    *known = value.or(known.take());
    Ok(())
}

/// Calls `enter` with each row and its student, and reports the problems of all rows together.
pub fn each_row<H>(
    table: &Table,
    members: &mut [Member<H>],
    mut enter: impl FnMut(&Row, &str, &mut Entries) -> Result<(), LineProblem>,
) -> Result<(), TableError> {
    // Each key maps to a list, because several students may share an email address.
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
            _ if key.is_empty() => Err(LineProblem::NoLogin),
            Some(&[index]) => {
                let Member {
                    identity, entries, ..
                } = &mut members[index];
                enter(row, &identity.login, entries)
            }
            Some(_) => Err(LineProblem::SharedAddress { address: key }),
            None => Err(LineProblem::UnknownStudent { login: key }),
        };
        problems.extend(outcome.err().map(|problem| table.error(row, problem)));
    }
    match problems.len() {
        0 => Ok(()),
        1 => Err(problems.remove(0)),
        _ => Err(TableError::Lines { errors: problems }),
    }
}
