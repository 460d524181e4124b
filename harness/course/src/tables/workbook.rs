//! Reads tables from Excel and LibreOffice files.

use std::io::Cursor;
use std::path::Path;

use calamine::{Data, ExcelDateTime, Range, Reader};
use grade_common::names::file_name;
use jiff::SignedDuration;

use crate::tables::error::FileProblem;
use crate::tables::row::Row;

const SECONDS_A_DAY: f64 = 86_400.0;

pub fn is_workbook(bytes: &[u8]) -> bool {
    // XLSX and ODS files are ZIP archives, and XLS files are OLE containers.
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// Returns the rows of the first sheet that has a header, and names the other sheets in `notes`.
pub fn rows_from_header(
    path: &Path,
    bytes: &[u8],
    is_header: impl Fn(&Row) -> bool,
    notes: &mut Vec<String>,
) -> Result<Option<Vec<Row>>, FileProblem> {
    let damaged = |error: calamine::Error| FileProblem::DamagedWorkbook {
        source: error.into(),
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let mut found = None;
    for name in workbook.sheet_names() {
        let rows = rows(&workbook.worksheet_range(&name).map_err(damaged)?);
        if rows.is_empty() {
            continue;
        }
        match Row::starting_at_header(rows, &is_header) {
            Some(rows) if found.is_none() => found = Some(rows),
            _ => notes.push(format!(
                "{}: the sheet {name:?} is not used.",
                file_name(path)
            )),
        }
    }
    Ok(found)
}

fn rows(sheet: &Range<Data>) -> Vec<Row> {
    let first_line = sheet.start().map_or(0, |(row, _)| u64::from(row)) + 1;
    let lines = sheet.rows().zip(first_line..);
    lines
        .filter_map(|(cells, line)| Row::new(line, cells.iter().map(text)))
        .collect()
}

/// Returns a cell's value as a person would type it.
fn text(cell: &Data) -> String {
    match cell {
        Data::DateTime(moment) => excel_moment(moment),
        Data::DateTimeIso(moment) => match moment.split_once('T') {
            Some((date, "00:00:00")) => date.to_owned(),
            Some((date, time)) if time.len() == 8 => {
                format!("{date} {}", time.strip_suffix(":00").unwrap_or(time))
            }
            _ => moment.clone(),
        },
        Data::DurationIso(length) => match length.parse::<SignedDuration>() {
            Ok(length) => clock(length.as_secs()),
            Err(_) => length.clone(),
        },
        other => other.to_string(),
    }
}

/// Formats an Excel date. A cell cannot distinguish a day from its midnight, so midnight is read as
/// the whole day.
fn excel_moment(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if !(0.0..1e6).contains(&days) {
        return days.to_string();
    } else if moment.is_duration() || days < 1.0 {
        return clock((days * SECONDS_A_DAY).round() as i64);
    }
    let (year, month, day, ..) = moment.to_ymd_hms_milli();
    let date = format!("{year}-{month:02}-{day:02}");
    // The cap keeps rounding from moving 23:59:59.9 into the next day.
    match (days.fract() * SECONDS_A_DAY)
        .round()
        .min(SECONDS_A_DAY - 1.0) as i64
    {
        0 => date,
        seconds => format!("{date} {}", clock(seconds)),
    }
}

fn clock(seconds: i64) -> String {
    let minute = format!("{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
    match seconds % 60 {
        0 => minute,
        second => format!("{minute}:{second:02}"),
    }
}
