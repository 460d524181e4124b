//! A row of a table, and the values in its cells.

/// The number of rows that are searched for a header.
const MOST_TITLE_ROWS: usize = 20;

/// A row that has at least one cell that is not empty.
#[derive(Clone)]
pub struct Row {
    pub line: u64,
    /// The cells, without trailing empty ones.
    pub cells: Vec<String>,
    pub has_open_quote: bool,
}

impl Row {
    pub fn new(line: u64, cells: impl Iterator<Item = impl AsRef<str>>) -> Option<Self> {
        // Pasted cells often carry a byte-order mark or a zero-width space.
        let is_padding =
            |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}');
        let trimmed = cells.map(|cell| cell.as_ref().trim_matches(is_padding).to_owned());
        let mut cells: Vec<_> = trimmed.collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Self {
            line,
            cells,
            has_open_quote: false,
        })
    }

    /// Returns the rows from the header on, or `None` if there is no header.
    pub fn starting_at_header(
        mut rows: Vec<Self>,
        is_header: impl Fn(&Self) -> bool,
    ) -> Option<Vec<Self>> {
        let header = rows.iter().take(MOST_TITLE_ROWS).position(is_header)?;
        Some(rows.split_off(header))
    }

    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }
}

/// Returns true for an empty cell, or for the dash that exports write in place of one.
pub fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–")
}

/// Parses a number with a decimal point or comma. Points never reach thousands, so neither
/// character groups digits.
pub fn number(cell: &str) -> Option<f64> {
    let plain = cell.replace(',', ".").replace(['−', '–'], "-");
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}
