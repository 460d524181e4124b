//! Aligns the expected output with the actual one, for the page and for plain text alike.

use std::time::{Duration, Instant};

use grade_results::{Detail, Excerpt};
use similar::{Algorithm, DiffTag};

use crate::wording::{count, cut_after, cut_before};

/// The number of equal lines that are shown around a change.
const CONTEXT: usize = 3;
/// The largest number of rows in one diff. The rest is cut.
const MAX_ROWS: usize = 200;

/// The time by which all diffs of one report must be done. Later diffs are correct but less
/// detailed.
#[derive(Clone, Copy)]
pub struct Deadline(Instant);

impl Deadline {
    pub fn for_report() -> Self {
        Self(Instant::now() + Duration::from_secs(2))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Newline,
    /// The output ends here, without a newline.
    Missing,
    /// The excerpt ends here, and the output goes on.
    Cut,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    pub ending: Ending,
}

pub struct Row<'a> {
    pub expected: Option<Line<'a>>,
    pub actual: Option<Line<'a>>,
    pub changed: bool,
}

pub struct Diff<'a> {
    /// The changed rows with their context. Equal lines lie between two hunks.
    pub hunks: Vec<Vec<Row<'a>>>,
    /// One phrase for each part that is left out.
    pub cuts: Vec<String>,
}

impl<'a> Diff<'a> {
    /// Aligns the two outputs. The result is `None` if output is not compared or the excerpts are
    /// equal.
    pub fn of(detail: &'a Detail, deadline: Deadline) -> Option<Self> {
        let actual = &detail.actual_output;
        let expected = detail
            .expected_output
            .as_ref()
            .filter(|expected| expected.text != actual.text)?;
        let (old, new) = (Side::new(expected), Side::new(actual));
        let until = deadline.0.min(Instant::now() + Duration::from_millis(200));
        let steps = similar::capture_diff_slices_deadline(
            Algorithm::Myers,
            &old.lines,
            &new.lines,
            Some(until),
        );

        let (mut hunks, mut shown, mut left_out) = (Vec::new(), 0, 0);
        for group in similar::group_diff_ops(steps, CONTEXT) {
            let mut rows = Vec::new();
            for (tag, old_range, new_range) in group.iter().map(|step| step.as_tag_tuple()) {
                for offset in 0..old_range.len().max(new_range.len()) {
                    let expected = old_range.clone().nth(offset).map(|index| old.line(index));
                    let actual = new_range.clone().nth(offset).map(|index| new.line(index));
                    // A line opposite the cut of the other side may have its match in the part that
                    // was cut.
                    if (expected.is_none() && old.is_cut_at(old_range.end))
                        || (actual.is_none() && new.is_cut_at(new_range.end))
                    {
                        break;
                    }
                    if shown < MAX_ROWS {
                        shown += 1;
                        rows.push(Row {
                            expected,
                            actual,
                            changed: tag != DiffTag::Equal,
                        });
                    } else {
                        left_out += 1;
                    }
                }
            }
            hunks.extend((!rows.is_empty()).then_some(rows));
        }

        let mut cuts = Vec::new();
        cuts.extend((left_out > 0).then(|| format!("{} of the diff cut", count(left_out, "row"))));
        for (name, excerpt) in [("expected", expected), ("actual", actual)] {
            let notes = cut_before(excerpt).into_iter().chain(cut_after(excerpt));
            cuts.extend(notes.map(|note| format!("{name} output: {note}")));
        }
        Some(Self { hunks, cuts })
    }
}

struct Side<'a> {
    excerpt: &'a Excerpt,
    lines: Vec<&'a str>,
}

impl<'a> Side<'a> {
    fn new(excerpt: &'a Excerpt) -> Self {
        Self {
            excerpt,
            lines: excerpt.text.split_inclusive('\n').collect(),
        }
    }

    fn is_cut_at(&self, index: usize) -> bool {
        index == self.lines.len() && self.excerpt.bytes_after > 0
    }

    fn line(&self, index: usize) -> Line<'a> {
        let line = self.lines[index];
        let (text, ending) = match line.strip_suffix('\n') {
            Some(text) => (text, Ending::Newline),
            None if self.excerpt.bytes_after > 0 => (line, Ending::Cut),
            None => (line, Ending::Missing),
        };
        Line {
            number: self.excerpt.lines_before.saturating_add(index + 1),
            text,
            ending,
        }
    }
}
