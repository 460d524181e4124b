//! One submission's results so far, with no more details than its record can keep.

use std::collections::BTreeSet;

use grade_results::{TestResult, TestRun};

use crate::score::MOST_DETAILS;

/// A place for each test's result, which may come in any order.
pub struct Sheet {
    results: Vec<Option<TestResult>>,
    runs: Vec<Option<TestRun>>,
    /// The tests whose details are kept: the first ones, whatever order they ended in.
    detailed: BTreeSet<usize>,
}

impl Sheet {
    /// For this many tests.
    pub fn new(tests: usize) -> Self {
        Self {
            results: vec![None; tests],
            runs: vec![None; tests],
            detailed: BTreeSet::new(),
        }
    }

    /// Whether a test has a result.
    pub fn has(&self, index: usize) -> bool {
        self.results[index].is_some()
    }

    /// Gives a test this result, in place of any that it had.
    pub fn enter(&mut self, index: usize, result: TestResult, run: Option<TestRun>) {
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

    /// Empties the sheet. A test without a result gets `error`.
    pub fn take(&mut self) -> (Vec<TestResult>, Vec<Option<TestRun>>) {
        let results = std::mem::take(&mut self.results).into_iter();
        let results = results.map(Option::unwrap_or_default).collect();
        (results, std::mem::take(&mut self.runs))
    }
}
