//! The header of a table, which says where each known column is.

use crate::course::Course;
use crate::tables::columns::{Column, plain_title};
use crate::tables::row::Row;

/// The row of titles, with the meaning of each title that is known.
pub struct Header {
    pub row: Row,
    /// The known columns that are present, each with its index.
    places: Vec<(Column, usize)>,
}

impl Header {
    pub fn new(row: Row, course: &Course) -> Self {
        let place = |column| Some((column, place_of(column, &row.cells, course)?));
        let places = Column::ALL.into_iter().filter_map(place).collect();
        Self { row, places }
    }

    pub fn titles(&self) -> &[String] {
        &self.row.cells
    }

    /// Returns true if a title equals `plain` once case, accents and punctuation are removed.
    pub fn has_title(&self, plain: &str) -> bool {
        self.titles()
            .iter()
            .any(|title| plain_title(title) == plain)
    }

    pub fn title_of(&self, column: Column) -> Option<&str> {
        Some(self.row.cell(self.find(column)?))
    }

    pub fn find(&self, column: Column) -> Option<usize> {
        let place = self.places.iter().find(|(known, _)| *known == column);
        place.map(|&(_, index)| index)
    }

    pub fn has(&self, column: Column) -> bool {
        self.find(column).is_some()
    }

    /// Returns the meaning of the column at `index`, if its title is a known one.
    pub fn meaning(&self, index: usize) -> Option<Column> {
        let place = self.places.iter().find(|(_, known)| *known == index);
        place.map(|&(column, _)| column)
    }

    /// Returns the row's cell in `column`, or an empty string if the table has no such column.
    pub fn get<'a>(&self, row: &'a Row, column: Column) -> &'a str {
        self.find(column).map_or("", |index| row.cell(index))
    }

    /// Returns the row's cell in `column`, unless it is empty.
    pub fn filled<'a>(&self, row: &'a Row, column: Column) -> Option<&'a str> {
        Some(self.get(row, column)).filter(|cell| !cell.is_empty())
    }

    /// Treats the column `from` as the column `to`, unless the table already has `to`.
    pub fn reinterpret(&mut self, from: Column, to: Column) {
        if !self.has(to) {
            let places = self.places.iter_mut();
            places
                .filter(|(column, _)| *column == from)
                .for_each(|(column, _)| *column = to);
        }
    }

    /// Treats `column` as a column with no known meaning.
    pub fn forget(&mut self, column: Column) {
        self.places.retain(|&(known, _)| known != column);
    }
}

/// Returns the index of `column`. A title in `[columns]` takes precedence over the known titles,
/// and a column of points has no other meaning.
fn place_of(column: Column, titles: &[String], course: &Course) -> Option<usize> {
    let rank = |title: &String| match course.columns.meaning(title) {
        Some(meant) => (meant == column).then_some(0),
        None if course.columns.is_unused(title) || course.gives_points_for(title) => None,
        None => Some(column.rank_of(title)? + 1),
    };
    let ranked = titles
        .iter()
        .enumerate()
        .filter_map(|(index, title)| Some((rank(title)?, index)));
    ranked.min().map(|(_, index)| index)
}
