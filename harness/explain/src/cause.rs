//! Turns a group of failures into a cause with a sentence that describes it.

use grade_results::{Cause, Example, Results};

use crate::features::Features;
use crate::group::Group;

const MOST_SHOWN_BYTES: usize = 2000;

/// Describes a group. With `neighbours`, the cause also gets a similar passing test.
pub fn describe(
    results: &Results,
    features: &Features<'_>,
    group: Group,
    neighbours: Option<&Features<'_>>,
) -> Cause {
    let size = |index: &usize| {
        results.tests[*index]
            .evidence
            .as_ref()
            .map_or(0, |evidence| evidence.source_bytes)
    };
    let smallest = group
        .members
        .iter()
        .copied()
        .min_by_key(size)
        .unwrap_or_default();
    let (summary, in_general) = match features.remark_on(&group) {
        Some((word, remark)) => (
            format!("The program {}; {remark}.", group.what),
            format!("The program {} on tests that use {word}.", group.in_general),
        ),
        None => (
            format!("The program {}.", group.what),
            format!("The program {}.", group.in_general),
        ),
    };
    Cause {
        summary,
        in_general: if group.in_general.is_empty() {
            String::new()
        } else {
            in_general
        },
        tests: group
            .members
            .iter()
            .map(|&index| results.tests[index].id.clone())
            .collect(),
        points: group.points(results),
        smallest: example(results, smallest),
        similar_pass: neighbours
            .and_then(|features| features.most_similar_pass(smallest))
            .map(|index| example(results, index)),
        location: group.location,
        score_without: group.score_without,
    }
}

fn example(results: &Results, index: usize) -> Example {
    let test = &results.tests[index];
    let short = test
        .evidence
        .as_ref()
        .filter(|evidence| evidence.source_bytes <= MOST_SHOWN_BYTES);
    Example {
        test: test.id.clone(),
        source: short
            .map(|evidence| evidence.source.clone())
            .unwrap_or_default(),
    }
}
