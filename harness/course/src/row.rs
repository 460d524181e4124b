//! A row of a table, and the values in its cells.

/// How many rows may stand above a header.
const MOST_TITLE_ROWS: usize = 20;

/// A row that holds anything.
#[derive(Clone)]
pub struct Row {
    pub line: u64,
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
    pub has_open_quote: bool,
}

impl Row {
    pub fn new(line: u64, cells: impl Iterator<Item = impl AsRef<str>>) -> Option<Self> {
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

    /// Leaves out what stands above the header.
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

pub fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–")
}

/// With a decimal point or comma. Points never run into thousands, so neither groups digits.
pub fn number(cell: &str) -> Option<f64> {
    let plain = cell.replace(',', ".").replace(['−', '–'], "-");
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}
