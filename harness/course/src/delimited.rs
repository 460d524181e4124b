//! CSV files as spreadsheets save them.

use std::cmp::Reverse;
use std::path::Path;

use encoding_rs::{Encoding, WINDOWS_1250};
use grade_common::names::file_name;

use crate::row::Row;

/// DOS ends a text with this character, so none holds it otherwise.
const END_MARK: &str = "\u{1a}";

/// The delimiter is the one under which a header shows; what is above that is a title.
pub fn rows_from_header(text: &str, is_header: impl Fn(&Row) -> bool) -> Option<Vec<Row>> {
    let text = text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(END_MARK, "");
    let readings = b",;\t|"
        .iter()
        .filter_map(|&delimiter| Row::starting_at_header(rows(&text, delimiter), &is_header));
    readings.min_by_key(|rows| (rows[0].line, Reverse(rows[0].cells.len())))
}

/// The text of a file, in Unicode or else in `encoding`.
pub fn decode(
    path: &Path,
    bytes: &[u8],
    encoding: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, String> {
    let legacy = encoding.map(|label| {
        Encoding::for_label(label.as_bytes()).ok_or(format!(
            "{label:?} is no encoding; set one such as \"windows-1252\""
        ))
    });
    let legacy = legacy.transpose()?;
    let bad_line = match grade_common::text::decode(bytes) {
        Ok(text) => return Ok(text),
        Err(line) => line,
    };
    if Encoding::for_bom(bytes).is_some() || (legacy.is_none() && is_mostly_utf8(bytes)) {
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
    Ok(legacy.unwrap_or(WINDOWS_1250).decode(bytes).0.into_owned())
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
    let row = |record: csv::StringRecord| {
        // A record's position lies before the empty lines that precede it.
        let position = record.position()?;
        let skipped = text
            .bytes()
            .skip(position.byte() as usize)
            .take_while(|&byte| byte == b'\n');
        Some(Row {
            has_open_quote: record.iter().any(|cell| cell.contains(END_MARK)),
            ..Row::new(position.line() + skipped.count() as u64, record.iter())?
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
