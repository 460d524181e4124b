//! Enters the teacher's tables into the lines of the gradebook.

use std::collections::HashMap;

use crate::course::Course;
use crate::member::{Entries, Member};
use crate::table::{Column, Row, Table, plain_title};

const MOST_PROBLEMS_SHOWN: usize = 10;
/// Titles of columns that hold points which are counted already.
const SUMS: [&str; 5] = ["total", "sum", "celkem", "max", "tests"];

/// A column of the teacher's points.
struct PointColumn<'a> {
    index: usize,
    title: &'a str,
    /// The most that it can give.
    most: f64,
}

impl PointColumn<'_> {
    fn is_sum(&self) -> bool {
        SUMS.contains(&plain_title(self.title).as_str())
    }

    fn has_no_other_use(&self) -> bool {
        !self.title.is_empty() && !Column::ALL.iter().any(|known| known.is_titled(self.title))
    }
}

impl Course {
    /// Gives a sentence on which columns were counted.
    pub(crate) fn enter_points<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<String, String> {
        let columns = self.point_columns(table)?;
        for member in members.iter_mut() {
            member.entries.points = columns
                .iter()
                .map(|column| (column.title.to_owned(), None))
                .collect();
        }
        let mut lines = HashMap::new();
        each_row(table, members, |row, login, entries| {
            if let Some(line) = lines.insert(login.to_owned(), row.line) {
                return Err(format!("{login} is on line {line} too; join the two"));
            }
            entries.comment = table.get(row, Column::COMMENT).to_owned();
            for (&PointColumn { index, most, .. }, (title, points)) in
                columns.iter().zip(&mut entries.points)
            {
                let cell = row.cell(index);
                *points = match number(cell) {
                    _ if is_blank(cell) => None,
                    Some(points) if points <= most => Some(points),
                    Some(_) => return Err(format!("{title} is {cell}; give at most {most}")),
                    None => {
                        return Err(format!(
                            "{title} is {cell:?}; write a number, or name the columns that count \
                             under [teacher-points] in grade.toml"
                        ));
                    }
                };
            }
            Ok(())
        })?;
        let titles: Vec<_> = columns.iter().map(|column| column.title).collect();
        Ok(match titles.as_slice() {
            [] => "The teacher's table has no column of points.".into(),
            titles => {
                format!(
                    "The teacher's points come from these columns: {}.",
                    titles.join(", ")
                )
            }
        })
    }

    /// The columns that count: those that `[teacher-points]` names, or else all of no known title.
    fn point_columns<'a>(&self, table: &'a Table) -> Result<Vec<PointColumn<'a>>, String> {
        let columns = || {
            table
                .titles
                .iter()
                .enumerate()
                .map(|(index, title)| PointColumn {
                    index,
                    title,
                    most: f64::INFINITY,
                })
        };
        if self.teacher_points.is_empty() {
            if let Some(PointColumn { title, .. }) = columns().find(PointColumn::is_sum) {
                return Err(format!(
                    "{table}: the column {title} would be added to the points; remove it, or name \
                     the columns that count under [teacher-points] in grade.toml"
                ));
            }
            return Ok(columns().filter(PointColumn::has_no_other_use).collect());
        }
        let find = |(name, &most): (&String, &f64)| {
            let found = columns().find(|column| plain_title(column.title) == plain_title(name));
            let cure = "add it, or drop it from [teacher-points]";
            let column =
                found.ok_or_else(|| format!("{table}: no column is titled {name}; {cure}"))?;
            Ok(PointColumn { most, ..column })
        };
        self.teacher_points.iter().map(find).collect()
    }

    pub(crate) fn enter_times<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        if self.deadline.is_none() {
            return Err(format!(
                "{table}: times need a deadline; give --deadline, or set it in grade.toml"
            ));
        } else if table
            .find(Column::TIME)
            .or(table.find(Column::DATE))
            .is_none()
        {
            return Err(format!(
                "{table}: no column is titled time or submitted; retitle it"
            ));
        }
        each_row(table, members, |row, _, entries| {
            let text = [Column::DATE, Column::TIME]
                .map(|column| table.get(row, column))
                .join(" ");
            if !is_blank(text.trim()) {
                // Of several hand-ins the last one counts.
                entries.handed_in = entries
                    .handed_in
                    .max(Some(self.calendar.moment(text.trim())?));
            }
            Ok(())
        })
    }

    /// Waivers and extensions, which may stand in any of the tables.
    pub(crate) fn enter_exceptions<H>(
        &self,
        table: &Table,
        members: &mut [Member<H>],
    ) -> Result<(), String> {
        each_row(table, members, |row, login, entries| {
            let waived = table.get(row, Column::WAIVE).split([' ', ',', ';']);
            for name in waived.filter(|name| !is_blank(name)) {
                let known = || self.penalties.keys().cloned();
                if name.eq_ignore_ascii_case("all") {
                    entries.waived.extend(known());
                } else if let Some(name) = known().find(|rule| rule.eq_ignore_ascii_case(name)) {
                    entries.waived.push(name);
                } else {
                    let choices: Vec<_> = known().chain(["all".into()]).collect();
                    return Err(format!(
                        "no rule is named {name:?}; waive {}",
                        choices.join(" or ")
                    ));
                }
            }
            let cell = table.get(row, Column::EXTENSION);
            if is_blank(cell) {
                return Ok(());
            }
            let deadline = self
                .deadline
                .as_ref()
                .ok_or("an extension needs a deadline; set one")?;
            let extension = match number(cell.trim_end_matches(['d', 'a', 'y', 's', ' '])) {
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
            match entries.extension.replace(extension.clone()) {
                Some(other) if other != extension => {
                    Err(format!("{login} has two extensions; keep one"))
                }
                _ => Ok(()),
            }
        })
    }
}

/// Calls `enter` with each row and its student, and reports the problems of all rows together.
fn each_row<H>(
    table: &Table,
    members: &mut [Member<H>],
    mut enter: impl FnMut(&Row, &str, &mut Entries) -> Result<(), String>,
) -> Result<(), String> {
    let by_login = table.find(Column::LOGIN).is_some();
    let mut indices = HashMap::<String, Vec<usize>>::new();
    for (index, Member { identity, .. }) in members.iter().enumerate() {
        let key = if by_login {
            &identity.login
        } else {
            &identity.email
        };
        indices.entry(key.to_lowercase()).or_default().push(index);
    }
    let mut problems = Vec::new();
    for row in &table.rows {
        let key = table.get(row, table.key_column());
        let outcome = match indices.get(&key.to_lowercase()).map(Vec::as_slice) {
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

fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–")
}

/// With a decimal point or comma. Points never run into thousands, so neither groups digits.
fn number(cell: &str) -> Option<f64> {
    let number: f64 = cell
        .replace(',', ".")
        .replace(['−', '–'], "-")
        .parse()
        .ok()?;
    (number.abs() < 1e6).then_some(number)
}
