//! Collects one submission's results, which arrive in any order.

use std::collections::BTreeSet;

use grade_results::{TestResult, TestRun};

use crate::score::MOST_DETAILS;

/// Holds a place for each test's result. It drops the details that the record could not keep.
pub struct ResultCollector {
    results: Vec<Option<TestResult>>,
    runs: Vec<Option<TestRun>>,
    /// The tests whose details are kept. These are the first in the suite's order.
    detailed: BTreeSet<usize>,
}

impl ResultCollector {
    /// Makes an empty collector for this number of tests.
    pub fn new(tests: usize) -> Self {
        Self {
            results: vec![None; tests],
            runs: vec![None; tests],
            detailed: BTreeSet::new(),
        }
    }

    /// Returns true if the test has a result.
    pub fn has(&self, index: usize) -> bool {
        self.results[index].is_some()
    }

    /// Stores a test's result, and replaces any earlier one.
    pub fn record(&mut self, index: usize, result: TestResult, run: Option<TestRun>) {
        self.runs[index] = run;
        self.detailed.remove(&index);
        self.detailed
            .extend(result.detail.is_some().then_some(index));
        self.results[index] = Some(result);
        if self.detailed.len() > MOST_DETAILS
            && let Some(last) = self.detailed.pop_last()
            && let Some(result) = &mut self.results[last]
        {
            result.detail = None;
        }
    }

    /// Takes all results out. A test without a result gets `error`.
    pub fn take(&mut self) -> (Vec<TestResult>, Vec<Option<TestRun>>) {
        let results = std::mem::take(&mut self.results).into_iter();
        let results = results.map(Option::unwrap_or_default).collect();
        (results, std::mem::take(&mut self.runs))
    }
}
