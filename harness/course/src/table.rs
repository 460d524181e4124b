//! CSV files as spreadsheets save them.

use std::cmp::Reverse;
use std::fmt::Display;
use std::path::Path;

use encoding_rs::{Encoding, WINDOWS_1250};
use grade_common::names::{file_name, plain_words};

/// DOS ends a text with this character, so none holds it otherwise.
const END_MARK: &str = "\u{1a}";
const MAX_BYTES: u64 = 32 << 20;

/// What a column holds. Its title may be any of these, in any letter case and punctuation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Column(&'static [&'static str]);

impl Column {
    pub const LOGIN: Self = Self(&["login", "username", "sisloginid", "loginid", "netid"]);
    pub const EMAIL: Self = Self(&["email", "emailaddress"]);
    pub const NAME: Self = Self(&["name", "fullname", "student", "studentname", "jmeno"]);
    pub const FIRST_NAME: Self = Self(&["firstname", "givenname"]);
    pub const LAST_NAME: Self = Self(&["lastname", "surname", "familyname", "prijmeni"]);
    pub const CANVAS_ID: Self = Self(&["canvasid", "id"]);
    pub const SIS_ID: Self = Self(&["sisuserid", "idnumber"]);
    pub const SECTION: Self = Self(&["section", "group"]);
    pub const PARTICIPANT: Self = Self(&["identifier", "participant"]);
    pub const FILE: Self = Self(&["file"]);
    pub const COMMENT: Self = Self(&["comment", "comments", "feedback", "feedbackcomments"]);
    pub const WAIVE: Self = Self(&["waive", "waived", "waiver"]);
    pub const EXTENSION: Self = Self(&["extension"]);
    pub const DATE: Self = Self(&["date"]);
    pub const TIME: Self = Self(&[
        "time",
        "timestamp",
        "submitted",
        "submittedat",
        "handedin",
        "lastmodifiedsubmission",
    ]);

    pub const ALL: [Self; 15] = [
        Self::LOGIN,
        Self::EMAIL,
        Self::NAME,
        Self::FIRST_NAME,
        Self::LAST_NAME,
        Self::CANVAS_ID,
        Self::SIS_ID,
        Self::SECTION,
        Self::PARTICIPANT,
        Self::FILE,
        Self::COMMENT,
        Self::WAIVE,
        Self::EXTENSION,
        Self::DATE,
        Self::TIME,
    ];

    pub fn is_titled(self, title: &str) -> bool {
        self.0.contains(&plain_title(title).as_str())
    }
}

/// A title without its letter case, accents and punctuation.
pub fn plain_title(title: &str) -> String {
    plain_words(title).concat()
}

/// The rows below a header.
pub struct Table {
    name: String,
    pub titles: Vec<String>,
    plain_titles: Vec<String>,
    pub rows: Vec<Row>,
}

/// A row that holds anything.
pub struct Row {
    pub line: u64,
    cells: Vec<String>,
    has_open_quote: bool,
}

impl Row {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }
}

impl Table {
    pub fn read(
        path: &Path,
        encoding: Option<&str>,
        notes: &mut Vec<String>,
    ) -> Result<Self, String> {
        let name = path.display().to_string();
        let text =
            read_text(path, encoding, notes).map_err(|problem| format!("{name}: {problem}"))?;
        let text = text
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace(END_MARK, "");
        let mut rows = rows_from_header(&text).ok_or(format!(
            "{name}: no column is titled login, username or email; add a row of titles"
        ))?;
        let header = rows.remove(0);
        let plain_titles = header
            .cells
            .iter()
            .map(|title| plain_title(title))
            .collect();
        let mut table = Self {
            name,
            titles: header.cells.clone(),
            plain_titles,
            rows,
        };
        // Canvas puts rows about its assignments below the header.
        let is_about_columns = |row: &Row| {
            row.cell(0) == "Points Possible"
                || row.cells.iter().any(|cell| cell == "Manual Posting")
        };
        table
            .rows
            .retain(|row| !is_about_columns(row) && row.cells != header.cells);
        table.check_shape(&header)?;
        Ok(table)
    }

    fn check_shape(&self, header: &Row) -> Result<(), String> {
        for (index, title) in self.plain_titles.iter().enumerate() {
            if !title.is_empty() && self.plain_titles[..index].contains(title) {
                let title = &self.titles[index];
                return Err(self.error(
                    header,
                    format!("two columns are titled {title:?}; rename one"),
                ));
            }
        }
        for row in &self.rows {
            if row.has_open_quote {
                return Err(self.error(
                    row,
                    "a quote is never closed, and swallows the lines below; close it",
                ));
            }
            if row.cells.len() > self.titles.len() {
                let cure = "put a cell that holds the delimiter, such as 1,5, in quotes";
                return Err(self.error(
                    row,
                    format!("it has more cells than there are titles; {cure}"),
                ));
            }
        }
        Ok(())
    }

    pub fn find(&self, column: Column) -> Option<usize> {
        column
            .0
            .iter()
            .find_map(|title| self.plain_titles.iter().position(|plain| plain == title))
    }

    /// The column that says whose a row is.
    pub fn key_column(&self) -> Column {
        match self.find(Column::LOGIN) {
            Some(_) => Column::LOGIN,
            None => Column::EMAIL,
        }
    }

    /// Only in Canvas's own export is a plain `ID` Canvas's.
    pub fn canvas_id<'a>(&self, row: &'a Row) -> &'a str {
        let is_sure = self.find(Column(&["canvasid", "sisloginid"])).is_some();
        if is_sure {
            self.get(row, Column::CANVAS_ID)
        } else {
            ""
        }
    }

    /// Empty if there is no such column.
    pub fn get<'a>(&self, row: &'a Row, column: Column) -> &'a str {
        self.find(column).map_or("", |index| row.cell(index))
    }

    pub fn error(&self, row: &Row, problem: impl Display) -> String {
        format!("{self}: line {}: {problem}", row.line)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

fn read_text(
    path: &Path,
    encoding: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, String> {
    if path
        .metadata()
        .is_ok_and(|metadata| metadata.len() > MAX_BYTES)
    {
        return Err(format!(
            "it is larger than {} MiB; keep only this class",
            MAX_BYTES >> 20
        ));
    }
    let bytes = std::fs::read(path).map_err(|error| format!("{error}; name a CSV file"))?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a workbook; save it as CSV".into());
    }
    let legacy = encoding.map(|label| {
        Encoding::for_label(label.as_bytes()).ok_or(format!(
            "{label:?} is no encoding; set one such as \"windows-1252\""
        ))
    });
    let legacy = legacy.transpose()?;
    let bad_line = match grade_common::text::decode(&bytes) {
        Ok(text) => return Ok(text),
        Err(line) => line,
    };
    if Encoding::for_bom(&bytes).is_some() || (legacy.is_none() && is_mostly_utf8(&bytes)) {
        return Err(format!(
            "line {bad_line} is not UTF-8 like the rest; mend it, or set `encoding`"
        ));
    }
    if legacy.is_none() {
        notes.push(format!(
            "{} is not UTF-8 and was read as Windows-1250; if names look wrong, set `encoding`.",
            file_name(path)
        ));
    }
    Ok(legacy.unwrap_or(WINDOWS_1250).decode(&bytes).0.into_owned())
}

/// The delimiter is the one under which a header shows; what is above that is a title.
fn rows_from_header(text: &str) -> Option<Vec<Row>> {
    let is_key = |cell: &String| Column::LOGIN.is_titled(cell) || Column::EMAIL.is_titled(cell);
    let is_header = |row: &Row| row.cells.iter().any(is_key);
    let readings = b",;\t|".iter().filter_map(|&delimiter| {
        let mut rows = rows(text, delimiter);
        let header = rows.iter().take(20).position(is_header)?;
        Some(rows.split_off(header))
    });
    readings.min_by_key(|rows| (rows[0].line, Reverse(rows[0].cells.len())))
}

/// Text in a legacy encoding forms a UTF-8 character only by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let sound = bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars())
        .filter(|character| !character.is_ascii());
    sound.count()
        > bytes
            .utf8_chunks()
            .filter(|chunk| !chunk.invalid().is_empty())
            .count()
}

/// The rows that hold anything, without the empty cells at their ends.
fn rows(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter);
    let is_padding =
        |character: char| character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}');
    let row = |record: csv::StringRecord| {
        let mut cells: Vec<_> = record
            .iter()
            .map(|cell| cell.trim_matches(is_padding).to_owned())
            .collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        let has_open_quote = record.iter().any(|cell| cell.contains(END_MARK));
        // A record's position lies before the empty lines that precede it.
        let position = record.position()?;
        let skipped = text
            .bytes()
            .skip(position.byte() as usize)
            .take_while(|&byte| byte == b'\n');
        Some(Row {
            line: position.line() + skipped.count() as u64,
            cells,
            has_open_quote,
        })
    };
    // The mark is a row of its own, unless a quote is still open when the text ends.
    let marked = format!("{text}\n{END_MARK}");
    let records = reader
        .from_reader(marked.as_bytes())
        .into_records()
        .flatten();
    records
        .filter(|record| !record.iter().eq([END_MARK]))
        .filter_map(row)
        .collect()
}
