//! Cuts a pair's matches out of its files, with some lines around them.

use std::cmp::Reverse;
use std::ops::Range;

use grade_results::similarity::{Listing, Mark, Passage};

use crate::code::{Code, FileSpan};
use crate::matches::Match;

const CONTEXT_LINES: usize = 4;
const CONTEXT_BYTES: usize = 400;
/// The limits that keep the page small. The longest matches are kept.
const MAX_MATCHES: usize = 300;
const MAX_MATCHED_BYTES: usize = 100_000;

pub fn listings(sides: [&Code; 2], matches: Vec<Match>) -> [Listing; 2] {
    let (mut matches, matches_left_out) = longest_apart(matches);
    matches.sort_by_key(|[left, _]| {
        (
            &sides[0].files[sides[0].file_at(left.start)].path,
            left.start,
        )
    });

    [0, 1].map(|side| {
        let marks = (1..).zip(&matches).map(|(number, ranges)| Mark {
            number,
            bytes: ranges[side].clone(),
        });
        Listing {
            passages: passages(sides[side], marks.collect()),
            matches_left_out,
        }
    })
}

/// Returns the longest matches, trimmed so that none overlaps, and the number that exceeded the
/// limits.
fn longest_apart(mut matches: Vec<Match>) -> (Vec<Match>, usize) {
    let size = |[left, right]: &Match| left.len().max(right.len());
    matches.sort_by_key(|ranges| Reverse(size(ranges)));
    let (mut kept, mut used) = (Vec::<Match>::new(), 0);
    for (seen, entire) in matches.iter().enumerate() {
        if kept.len() == MAX_MATCHES || used >= MAX_MATCHED_BYTES {
            return (kept, matches.len() - seen);
        }
        let trimmed = [0, 1].map(|side| {
            kept.iter().fold(entire[side].clone(), |bytes, longer| {
                without(bytes, &longer[side])
            })
        });
        // A match that lost more than half of its length would show nothing useful.
        if [0, 1]
            .iter()
            .all(|&side| trimmed[side].len() * 2 > entire[side].len())
        {
            used += size(&trimmed);
            kept.push(trimmed);
        }
    }
    (kept, 0)
}

fn without(bytes: Range<usize>, taken: &Range<usize>) -> Range<usize> {
    if bytes.start < taken.start {
        bytes.start..bytes.end.min(taken.start)
    } else {
        bytes.start.max(taken.end)..bytes.end
    }
}

/// A passage whose offsets are still relative to the start of the hand-in's text.
struct Part {
    file: usize,
    bytes: Range<usize>,
    marks: Vec<Mark>,
}

fn passages(code: &Code, mut marks: Vec<Mark>) -> Vec<Passage> {
    marks.sort_by_key(|mark| mark.bytes.start);
    let mut parts: Vec<Part> = Vec::new();
    for mut mark in marks {
        let file = code.file_at(mark.bytes.start);
        mark.bytes.end = floor(
            &code.text,
            mark.bytes.end.min(mark.bytes.start + MAX_MATCHED_BYTES),
        );
        let wide = widened(&code.text, &code.files[file].bytes, &mark.bytes);
        // Matches whose context lines touch are shown as one passage.
        match parts.last_mut() {
            Some(last) if last.file == file && wide.start <= last.bytes.end + 1 => {
                last.bytes.end = last.bytes.end.max(wide.end);
                last.marks.push(mark);
            }
            _ => parts.push(Part {
                file,
                bytes: wide,
                marks: vec![mark],
            }),
        }
    }
    let passage = |part: Part| {
        let Part {
            file,
            bytes,
            mut marks,
        } = part;
        let FileSpan {
            path,
            bytes: entire,
        } = &code.files[file];
        for mark in &mut marks {
            mark.bytes = mark.bytes.start - bytes.start..mark.bytes.end - bytes.start;
        }
        let first_line = 1 + code.text[entire.start..bytes.start].matches('\n').count();
        Passage {
            path: path.clone(),
            first_line,
            text: code.text[bytes].to_owned(),
            marks,
        }
    };
    let mut passages: Vec<_> = parts.into_iter().map(passage).collect();
    passages.sort_by(|a, b| a.path.cmp(&b.path));
    passages
}

/// Extends `bytes` by a few lines of context, without leaving `file`.
fn widened(text: &str, file: &Range<usize>, bytes: &Range<usize>) -> Range<usize> {
    let earliest = floor(text, bytes.start.saturating_sub(CONTEXT_BYTES)).max(file.start);
    let latest = floor(text, (bytes.end + CONTEXT_BYTES).min(file.end));
    let breaks_before = text[earliest..bytes.start]
        .rmatch_indices('\n')
        .map(|(at, _)| earliest + at + 1);
    let breaks_after = text[bytes.end..latest]
        .match_indices('\n')
        .map(|(at, _)| bytes.end + at);
    let starts = breaks_before.chain((earliest == file.start).then_some(earliest));
    let start = starts.take(CONTEXT_LINES + 1).last().unwrap_or(earliest);
    start
        ..breaks_after
            .take(CONTEXT_LINES + 1)
            .last()
            .unwrap_or(latest)
}

/// Returns the start of the character that holds this byte.
fn floor(text: &str, position: usize) -> usize {
    (0..=position)
        .rev()
        .find(|&offset| text.is_char_boundary(offset))
        .unwrap_or(0)
}
