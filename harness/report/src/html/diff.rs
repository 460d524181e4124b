//! Shows a diff in two columns, and makes invisible characters visible.

use std::ops::Range;

use maud::{Markup, html};

use crate::diff::{Diff, Ending, Row};
use crate::visible::{printable, stand_in};

pub fn side_by_side(diff: &Diff) -> Markup {
    html! {
        figure {
            table.diff {
                thead { tr { th.expected { "Expected output" } th.actual { "Actual output" } } }
                @for hunk in &diff.hunks {
                    tbody {
                        @for row in hunk {
                            tr.changed[row.changed] {
                                (cell(row, Side::Expected))
                                (cell(row, Side::Actual))
                            }
                        }
                    }
                }
            }
            @for cut in &diff.cuts { p.cut { (cut) } }
        }
    }
}

#[derive(Clone, Copy)]
enum Side {
    Expected,
    Actual,
}

fn cell(row: &Row, side: Side) -> Markup {
    let (class, line, other) = match side {
        Side::Expected => ("expected", row.expected, row.actual),
        Side::Actual => ("actual", row.actual, row.expected),
    };
    let changed = row.changed;
    let Some(line) = line else {
        return html! { td {} };
    };
    let other_ending = other.map(|other| other.ending);
    html! {
        td.(class) data-line=(line.number) {
            @if changed { (changed_text(line.text, other.map(|other| other.text))) }
            @else { (printable(line.text)) }
            @match line.ending {
                Ending::Cut => { i { "…" } }
                Ending::Missing if changed => { " " mark { i { "no newline at the end" } } }
                Ending::Newline if other_ending == Some(Ending::Missing) => { mark { i { "↵" } } }
                Ending::Newline if changed && line.text.is_empty() => { i { "↵" } }
                _ => {}
            }
        }
    }
}

fn changed_text(text: &str, other: Option<&str>) -> Markup {
    let differing = other.map_or(0..0, |other| differing_part(text, other));
    // Spaces are also shown if they are the only difference.
    let spaces_from = match text[differing.clone()].trim() {
        "" if !differing.is_empty() => differing.start,
        _ => text.trim_end().len(),
    };
    let part = |range: Range<usize>, spaces_from: usize| {
        html! {
            @for (index, character) in text[range.clone()].char_indices() {
                @match stand_in(character, range.start + index >= spaces_from) {
                    Some(mark) => { i { (mark) } }
                    None => { (character) }
                }
            }
        }
    };
    html! {
        (part(0..differing.start, text.trim_end().len()))
        @if !differing.is_empty() { mark { (part(differing.clone(), spaces_from)) } }
        (part(differing.end..text.len(), text.trim_end().len()))
    }
}

/// Returns the part of `text` between the start and the end that it shares with `other`.
fn differing_part(text: &str, other: &str) -> Range<usize> {
    fn shared(pairs: impl Iterator<Item = (char, char)>) -> usize {
        pairs
            .take_while(|(a, b)| a == b)
            .map(|(a, _)| a.len_utf8())
            .sum()
    }
    let start = shared(text.chars().zip(other.chars()));
    let end = shared(
        text[start..]
            .chars()
            .rev()
            .zip(other[start..].chars().rev()),
    );
    start..text.len() - end
}
