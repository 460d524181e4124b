//! CSV in which no cell runs as a formula.

use crate::visible::one_line;

const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
/// Moodle shows feedback as HTML, in which this element is invisible.
const NOTHING: &str = "<span></span>";

/// Escapes a comment as HTML that shows it as it was written, and that no spreadsheet runs.
pub fn feedback(comment: &str) -> String {
    let mut html = String::new();
    for (index, letter) in comment.char_indices() {
        let after = &comment[index + letter.len_utf8()..];
        let is_name = |next: char| next.is_ascii_alphanumeric() || next == '#';
        let after_name = after.trim_start_matches(is_name);
        match letter {
            '<' if after.starts_with(|next: char| !next.is_whitespace()) => html += "&lt;",
            '&' if after_name.len() < after.len() && after_name.starts_with(';') => html += "&amp;",
            '\n' => html += "<br>",
            letter => html.push(letter),
        }
    }
    markup(&html)
}

/// Changes HTML so that no spreadsheet runs it, not even one that splits lines at semicolons.
pub fn markup(html: &str) -> String {
    let defused = |(index, part): (usize, &str)| {
        let start = part.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '"');
        // After a semicolon and a space, a spreadsheet takes a sign as text anyway.
        let is_prose = index > 0 && part.starts_with(' ') && start.starts_with(['+', '-']);
        let is_formula = start.starts_with(FORMULA_STARTS) && !is_prose;
        format!("{}{part}", if is_formula { NOTHING } else { "" })
    };
    let line = one_line(&html.replace(['\n', '\t'], " "));
    line.split(';')
        .enumerate()
        .map(defused)
        .collect::<Vec<_>>()
        .join(";")
}

/// Changes a cell so that no spreadsheet runs it, not even one that splits lines at semicolons.
pub fn text(cell: &str) -> String {
    let defused = |part: &str| {
        let start = part
            .trim_start_matches(|character: char| character.is_whitespace() || character == '"');
        let is_formula = start.starts_with(FORMULA_STARTS);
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
