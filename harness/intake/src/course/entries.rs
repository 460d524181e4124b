//! Enters the teacher's tables into the lines of the gradebook.

use std::collections::HashMap;

use super::table::{Column, Row, Table, plain_title};
use super::{Course, Entries, Member};

const MOST_PROBLEMS_SHOWN: usize = 10;
/// Titles of columns that hold points which are counted already.
const SUMS: [&str; 5] = ["total", "sum", "celkem", "max", "tests"];

impl Course {
    /// Gives a sentence on which columns were counted.
    pub(super) fn enter_points(
        &self,
        table: &Table,
        members: &mut [Member],
    ) -> Result<String, String> {
        let columns = self.point_columns(table)?;
        for member in members.iter_mut() {
            member.entries.points = columns
                .iter()
                .map(|it| (table.titles[it.0].clone(), None))
                .collect();
        }
        let mut lines = HashMap::new();
        each_row(table, members, |row, login, entries| {
            if let Some(line) = lines.insert(login.to_owned(), row.line) {
                return Err(format!("{login} is on line {line} too; join the two"));
            }
            entries.comment = table.get(row, Column::COMMENT).to_owned();
            for (&(index, most), (title, points)) in columns.iter().zip(&mut entries.points) {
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
        let titles: Vec<_> = columns
            .iter()
            .map(|it| table.titles[it.0].as_str())
            .collect();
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

    /// The index of each, and the most that it can give.
    fn point_columns(&self, table: &Table) -> Result<Vec<(usize, f64)>, String> {
        let titles = || table.titles.iter().enumerate();
        if self.teacher_points.is_empty() {
            let is_sum = |title: &str| SUMS.contains(&plain_title(title).as_str());
            if let Some((_, title)) = titles().find(|it| is_sum(it.1)) {
                return Err(format!(
                    "{table}: the column {title} would be added to the points; remove it, or name the \
                     columns that count under [teacher-points] in grade.toml"
                ));
            }
            let is_free =
                |it: &str| !it.is_empty() && !Column::ALL.iter().any(|known| known.is_titled(it));
            return Ok(titles()
                .filter(|it| is_free(it.1))
                .map(|it| (it.0, f64::INFINITY))
                .collect());
        }
        let find = |(name, &most): (&String, &f64)| {
            let found = titles().find(|(_, title)| plain_title(title) == plain_title(name));
            found.map(|(index, _)| (index, most)).ok_or_else(|| {
                format!(
                    "{table}: no column is titled {name}; add it, or drop it from [teacher-points]"
                )
            })
        };
        self.teacher_points.iter().map(find).collect()
    }

    pub(super) fn enter_times(&self, table: &Table, members: &mut [Member]) -> Result<(), String> {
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
                .map(|it| table.get(row, it))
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
    pub(super) fn enter_exceptions(
        &self,
        table: &Table,
        members: &mut [Member],
    ) -> Result<(), String> {
        each_row(table, members, |row, login, entries| {
            let waived = table.get(row, Column::WAIVE).split([' ', ',', ';']);
            for name in waived.filter(|name| !is_blank(name)) {
                let known = || self.penalties.keys().cloned();
                if name.eq_ignore_ascii_case("all") {
                    entries.waived.extend(known());
                } else if let Some(name) = known().find(|it| it.eq_ignore_ascii_case(name)) {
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
fn each_row(
    table: &Table,
    members: &mut [Member],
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
        let key = table.get(
            row,
            if by_login {
                Column::LOGIN
            } else {
                Column::EMAIL
            },
        );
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
                "{key:?} has no hand-in and is on no roster; mend it, or add the student to the roster"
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
