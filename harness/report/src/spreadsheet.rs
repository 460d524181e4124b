//! CSV in which no cell runs as a formula.

use crate::visible::one_line;

/// A cell that no spreadsheet runs, not even one that splits lines at semicolons.
pub fn text(cell: &str) -> String {
    let defused = |part: &str| {
        let start = part
            .trim_start_matches(|character: char| character.is_whitespace() || character == '"');
        let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if is_formula { "'" } else { "" })
    };
    one_line(&cell.replace(['\n', '\t'], " "))
        .split(';')
        .map(defused)
        .collect::<Vec<_>>()
        .join(";")
}

pub fn csv(titles: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in std::iter::once(titles).chain(rows) {
        writer
            .write_record(row)
            .expect("rows of one length, written to memory");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("written to memory")).into_owned()
}
