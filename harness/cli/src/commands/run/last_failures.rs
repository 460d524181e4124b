//! Implements `--failed`, which selects the tests that did not pass in the last run.

use std::collections::HashSet;
use std::path::Path;

use grade_engine::Suite;
use grade_results::{Results, Verdict};

use crate::failure::{Failure, Result};

/// Returns the real ids of the scored tests that did not pass in the record at `path`.
pub fn failed_tests(path: &Path, suite: &Suite) -> Result<HashSet<String>> {
    let refuse = |problem: String| {
        Failure::usage(format!(
            "{}: {problem}; grade once without --failed",
            path.display()
        ))
    };
    let bytes = std::fs::read(path).map_err(|error| refuse(error.to_string()))?;
    let last: Results =
        serde_json::from_slice(&bytes).map_err(|error| refuse(error.to_string()))?;
    if last.suite != suite.name {
        return Err(refuse(format!("it is of the suite {}", last.suite)));
    }
    let failed = last
        .tests
        .iter()
        .filter(|test| test.scored && test.verdict != Verdict::Pass);
    let mut ids: HashSet<String> = failed.map(|test| test.id.clone()).collect();
    // The record has aliases in place of the ids of hidden tests.
    let concealed = suite
        .aliases()
        .into_iter()
        .filter(|(_, alias)| ids.contains(alias));
    let real_ids: Vec<_> = concealed.map(|(id, _)| id.to_owned()).collect();
    ids.extend(real_ids);
    Ok(ids)
}
