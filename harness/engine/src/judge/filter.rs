//! Selects the lines of an output that are compared, by the suite's `drop` and `keep` patterns.

use std::borrow::Cow;
use std::collections::HashMap;

use grade_suite::Comparison;

use super::compare::{joined, lines};

/// A `keep` pattern can capture a group with this name, such as a prompt, to tell kinds of lines
/// apart.
const MARKER: &str = "marker";

/// The parts of a line that a `keep` pattern has captured.
struct Kept<'a> {
    marker: &'a [u8],
    text: &'a [u8],
}

/// Returns the submission's output after `drop` and `keep` have been applied.
pub fn filtered<'a>(actual: &'a [u8], options: &Comparison) -> Cow<'a, [u8]> {
    if options.drop.is_empty() && options.keep.is_empty() {
        actual.into()
    } else if options.keep.is_empty() {
        joined(undropped(actual, options)).into()
    } else {
        joined(kept(actual, options).iter().map(|line| line.text)).into()
    }
}

/// Returns the lines with the most frequent marker, if the kept lines have several markers. The
/// choice ignores the expected output, so a program cannot use several markers to make several
/// guesses.
pub fn under_commonest_marker(actual: &[u8], options: &Comparison) -> Option<Vec<u8>> {
    let mut by_marker: HashMap<_, Vec<_>> = HashMap::new();
    for Kept { marker, text } in kept(actual, options) {
        by_marker.entry(marker).or_default().push(text);
    }
    let mut rivals = Vec::from_iter(by_marker.into_values());
    rivals.sort_by_key(Vec::len);
    let (commonest, next) = (rivals.pop()?, rivals.pop()?);
    (commonest.len() > next.len()).then(|| joined(commonest.into_iter()))
}

fn undropped<'a>(actual: &'a [u8], options: &Comparison) -> impl Iterator<Item = &'a [u8]> {
    lines(actual).filter(|line| !options.drop.iter().any(|pattern| pattern.0.is_match(line)))
}

/// Returns the lines that match the first `keep` pattern which matches any line.
fn kept<'a>(actual: &'a [u8], options: &Comparison) -> Vec<Kept<'a>> {
    let mut by_pattern = options.keep.iter().map(|pattern| {
        let is_marker_first = pattern.0.capture_names().nth(1) == Some(Some(MARKER));
        let found = undropped(actual, options).filter_map(|line| {
            let groups = pattern.0.captures(line)?;
            let text = groups.get(if is_marker_first { 2 } else { 1 });
            Some(Kept {
                marker: groups.name(MARKER).map_or(&[], |group| group.as_bytes()),
                text: text.map_or(line, |group| group.as_bytes()),
            })
        });
        found.collect::<Vec<_>>()
    });
    by_pattern
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}
