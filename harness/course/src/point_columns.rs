//! Which columns of the teacher's table hold points, and which numbers can be points.

use std::sync::LazyLock;

use regex::Regex;

use crate::columns::{Column, is_same_title, plain_title};
use crate::course::Course;
use crate::row::{is_blank, number};
use crate::table::Table;

/// Titles of numbers that are counted already, or are no points.
const NO_POINTS: &str = "total sum celkem spolu summe gesamt max tests no nr number row cislo \
    poradi uco studentid studentnumber studentno userid osobnicislo year rocnik semester \
    dayslate latedays late attempt attempts";
/// Without a stated maximum, a column may give this many times the suite's points.
const TIMES_THE_SUITE: f64 = 5.0;
/// It may always give this many.
const ALWAYS_PLAUSIBLE: f64 = 20.0;
/// The bound where the suite's points are not known.
const NEVER_PLAUSIBLE: f64 = 1000.0;
const NAME_THEM: &str =
    "name the columns that count, each with its maximum, under [teacher-points] in grade.toml";

/// As in `style (max 5)` or `style /5`.
static STATED_MAXIMUM: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?i)(?:\bmax[a-z]*\.?:?|out of|[^0-9]/)\s*([0-9]+(?:[.,][0-9]+)?)";
    Regex::new(pattern).expect("a valid pattern")
});

/// A column of the teacher's points.
pub struct PointColumn<'a> {
    pub index: usize,
    pub title: &'a str,
    /// The most that it can give, where that is stated.
    most: Option<f64>,
    /// A number beyond this, either way, is something else than points.
    plausible: f64,
}

impl PointColumn<'_> {
    /// `None` for an empty cell.
    pub fn read(&self, cell: &str) -> Result<Option<f64>, String> {
        let title = self.title;
        match (number(cell), self.most) {
            _ if is_blank(cell) => Ok(None),
            (None, _) if cell.eq_ignore_ascii_case("ex") => Err(format!(
                "{title} is {cell:?}; to excuse a student, write it in a column titled override"
            )),
            (None, _) => Err(format!(
                "{title} is {cell:?}; write a number, or {NAME_THEM}"
            )),
            (Some(points), Some(most)) if points > most => {
                Err(format!("{title} is {cell}; give at most {most}"))
            }
            (Some(points), most) if points.abs() > self.plausible.max(most.unwrap_or(0.0)) => {
                Err(format!(
                    "{title} is {cell}, which is far beyond the suite's points; mend it, or \
                     {NAME_THEM}"
                ))
            }
            (points, _) => Ok(points),
        }
    }
}

impl Course {
    /// Those that `[teacher-points]` names, or else all of no other meaning.
    pub(crate) fn point_columns<'a>(
        &self,
        table: &'a Table,
    ) -> Result<Vec<PointColumn<'a>>, String> {
        let plausible = self.suite_points.map_or(NEVER_PLAUSIBLE, |points| {
            (points * TIMES_THE_SUITE).max(ALWAYS_PLAUSIBLE)
        });
        let columns = || {
            let titles = table.titles().iter().enumerate();
            titles.map(|(index, title)| PointColumn {
                index,
                title,
                most: STATED_MAXIMUM
                    .captures(title)
                    .and_then(|found| number(&found[1])),
                plausible,
            })
        };
        let refuse = |problem: String| table.error(&table.header, problem);
        if self.teacher_points.is_empty() {
            let counted: Vec<_> = columns()
                .filter(|column| self.is_free(table, column))
                .collect();
            return match counted.iter().find(|column| is_no_points(column.title)) {
                Some(PointColumn { title, .. }) => Err(refuse(format!(
                    "the column {title} would be added to the points; remove it, or {NAME_THEM}"
                ))),
                None => Ok(counted),
            };
        }
        let find = |(name, &most): (&String, &f64)| {
            let mut found = columns().filter(|column| is_same_title(column.title, name));
            match (found.next(), found.next()) {
                (Some(column), None) => Ok(PointColumn {
                    most: Some(most),
                    ..column
                }),
                (Some(_), Some(_)) => Err(refuse(format!(
                    "two columns are titled {name:?}; rename one"
                ))),
                (None, _) => Err(refuse(format!(
                    "no column is titled {name}; add it, or drop it from [teacher-points]"
                ))),
            }
        };
        self.teacher_points.iter().map(find).collect()
    }

    /// Whether a column has no other meaning than points.
    fn is_free(&self, table: &Table, column: &PointColumn<'_>) -> bool {
        let title = column.title;
        let is_plain_grade = table.export.is_none() && Column::GRADE.rank_of(title).is_some();
        let is_known = table.meaning(column.index).is_some()
            || Column::ALL
                .iter()
                .any(|known| known.rank_of(title).is_some());
        let is_set_aside =
            title.is_empty() || table.is_stock(title) || self.columns.is_unused(title);
        !is_set_aside && (is_plain_grade || !is_known)
    }
}

fn is_no_points(title: &str) -> bool {
    let plain = plain_title(title);
    title == "#" || NO_POINTS.split(' ').any(|known| known == plain)
}
