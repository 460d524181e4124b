//! Summarises a student's causes of failure for the class's record.

use std::collections::HashMap;

use grade_results::{Cause, GeneralCause, TestResult};

/// The number of causes that are kept for each student, costliest first. It keeps the record small.
const MOST_CAUSES: usize = 20;

/// Converts causes to their general form. `tests` must be in the same order as the class's tests.
pub fn in_general(causes: Vec<Cause>, tests: &[TestResult]) -> Vec<GeneralCause> {
    let ids = tests.iter().map(|test| test.id.as_str());
    let indices: HashMap<_, _> = ids.zip(0..).collect();
    let index_of = |id: &String| indices.get(id.as_str()).copied();
    let general = |cause: Cause| GeneralCause {
        tests: cause.tests.iter().filter_map(index_of).collect(),
        summary: cause.in_general,
    };
    let kept = causes
        .into_iter()
        .filter(|cause| !cause.in_general.is_empty());
    kept.take(MOST_CAUSES).map(general).collect()
}
