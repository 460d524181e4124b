//! Decides which columns of the teacher's table hold points, and checks their values.

use std::sync::LazyLock;

use regex::Regex;

use crate::course::Course;
use crate::tables::columns::{Column, is_same_title, plain_title};
use crate::tables::error::{LineProblem, TableError};
use crate::tables::row::{is_blank, number};
use crate::tables::table::Table;

/// The titles of numeric columns that must not be added to the points, such as totals and ids.
const NO_POINTS: &str = "total sum celkem spolu summe gesamt max tests no nr number row cislo \
    poradi uco studentid studentnumber studentno userid osobnicislo year rocnik semester \
    dayslate latedays late attempt attempts";
/// A column without a stated maximum may give this many times the suite's points.
const TIMES_THE_SUITE: f64 = 5.0;
/// A column may always give this many points, however small the suite is.
const ALWAYS_PLAUSIBLE: f64 = 20.0;
/// The limit that applies when the suite's points are not known.
const NEVER_PLAUSIBLE: f64 = 1000.0;

/// Matches a maximum in a title, as in `style (max 5)` or `style /5`.
static STATED_MAXIMUM: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?i)(?:\bmax[a-z]*\.?:?|out of|[^0-9]/)\s*([0-9]+(?:[.,][0-9]+)?)";
    Regex::new(pattern).expect("a valid pattern")
});

/// A column of the teacher's points.
pub struct PointColumn<'a> {
    pub index: usize,
    pub title: &'a str,
    /// The maximum of the column, if one is stated.
    most: Option<f64>,
    /// The largest absolute value that is accepted as points.
    plausible: f64,
}

impl PointColumn<'_> {
    /// Parses a cell of this column. An empty cell gives `None`.
    pub fn read(&self, cell: &str) -> Result<Option<f64>, LineProblem> {
        let (title, text) = (self.title.to_owned(), cell.to_owned());
        match (number(cell), self.most) {
            _ if is_blank(cell) => Ok(None),
            (None, _) if cell.eq_ignore_ascii_case("ex") => {
                Err(LineProblem::ExcuseAsPoints { title, cell: text })
            }
            (None, _) => Err(LineProblem::PointsNotANumber { title, cell: text }),
            (Some(points), Some(most)) if points > most => Err(LineProblem::PointsAboveMaximum {
                title,
                cell: text,
                max: most,
            }),
            (Some(points), most) if points.abs() > self.plausible.max(most.unwrap_or(0.0)) => {
                Err(LineProblem::ImplausiblePoints { title, cell: text })
            }
            (points, _) => Ok(points),
        }
    }
}

impl Course {
    /// Returns the columns that `[teacher-points]` names. If it names none, every column with no
    /// other meaning counts.
    pub(crate) fn point_columns<'a>(
        &self,
        table: &'a Table,
    ) -> Result<Vec<PointColumn<'a>>, TableError> {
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

        if self.teacher_points.is_empty() {
            let counted: Vec<_> = columns()
                .filter(|column| self.is_free(table, column))
                .collect();
            return match counted.iter().find(|column| is_no_points(column.title)) {
                Some(PointColumn { title, .. }) => {
                    Err(table.header_error(LineProblem::NotPoints {
                        title: title.to_string(),
                    }))
                }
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
                (Some(_), Some(_)) => Err(table.header_error(LineProblem::DuplicateTitle {
                    title: name.clone(),
                })),
                (None, _) => Err(table.header_error(LineProblem::MissingPointColumn {
                    title: name.clone(),
                })),
            }
        };
        self.teacher_points.iter().map(find).collect()
    }

    /// Returns true if the column has no known meaning, so that it can be taken for points.
    fn is_free(&self, table: &Table, column: &PointColumn<'_>) -> bool {
        let title = column.title;
        // An export's `Grade` column is the course system's own. In any other table it holds points.
        let is_plain_grade = table.export.is_none() && Column::GRADE.rank_of(title).is_some();
        let is_known = table.meaning(column.index).is_some()
            || Column::ALL
                .iter()
                .any(|known| known.rank_of(title).is_some());
        let is_set_aside =
            title.is_empty() || table.is_standard_column(title) || self.columns.is_unused(title);
        !is_set_aside && (is_plain_grade || !is_known)
    }
}

fn is_no_points(title: &str) -> bool {
    let plain = plain_title(title);
    title == "#" || NO_POINTS.split(' ').any(|known| known == plain)
}
