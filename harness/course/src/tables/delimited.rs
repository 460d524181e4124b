//! Reads CSV files in the encodings and with the delimiters that spreadsheets use.

use std::cmp::Reverse;
use std::path::Path;

use encoding_rs::{Encoding, WINDOWS_1250};
use grade_common::names::file_name;

use crate::tables::error::FileProblem;
use crate::tables::row::Row;

/// The DOS end-of-file character, which occurs nowhere else in a text.
const END_MARK: &str = "\u{1a}";

/// Returns the header and the rows below it. Each delimiter is tried, and the one that yields a
/// header is used.
pub fn rows_from_header(text: &str, is_header: impl Fn(&Row) -> bool) -> Option<Vec<Row>> {
    let text = text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(END_MARK, "");
    let readings = b",;\t|"
        .iter()
        .filter_map(|&delimiter| Row::starting_at_header(rows(&text, delimiter), &is_header));
    // The earliest header wins. On the same line, the delimiter that gives most columns wins.
    readings.min_by_key(|rows| (rows[0].line, Reverse(rows[0].cells.len())))
}

/// Decodes a file as Unicode, or with `encoding` if it is not Unicode.
pub fn decode(
    path: &Path,
    bytes: &[u8],
    encoding: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, FileProblem> {
    let legacy = encoding.map(|label| {
        Encoding::for_label(label.as_bytes()).ok_or(FileProblem::UnknownEncoding {
            name: label.to_owned(),
        })
    });
    let legacy = legacy.transpose()?;
    let bad_line = match grade_common::text::decode(bytes) {
        Ok(text) => return Ok(text),
        Err(line) => line,
    };
    // Reading a damaged Unicode file as a legacy encoding would garble every accented name.
    if Encoding::for_bom(bytes).is_some() || (legacy.is_none() && is_mostly_utf8(bytes)) {
        return Err(FileProblem::MixedEncoding { line: bad_line });
    }
    if legacy.is_none() {
        notes.push(format!(
            "{} is not UTF-8 and was read as Windows-1250; if names look wrong, set `encoding`.",
            file_name(path)
        ));
    }
    Ok(legacy.unwrap_or(WINDOWS_1250).decode(bytes).0.into_owned())
}

/// Returns true if the file has more valid non-ASCII UTF-8 characters than invalid ones. A legacy
/// encoding forms valid UTF-8 only by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let valid = bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars())
        .filter(|character| !character.is_ascii());
    valid.count()
        > bytes
            .utf8_chunks()
            .filter(|chunk| !chunk.invalid().is_empty())
            .count()
}

/// Returns the rows that are not empty, without their trailing empty cells.
fn rows(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter);
    let row = |record: csv::StringRecord| {
        // The `csv` crate reports a record's position before any empty lines that precede it.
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
    // The `csv` crate accepts an unclosed quote. To detect one, a mark is appended: it forms its
    // own row unless a quote is still open.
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
