//! The part of a run that is the same for every submission: the order of the tests, and digests of
//! the machine's state.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::OnceLock;

use grade_common::Digest;
use grade_suite::{CONFIG_FILE, Test};

use crate::context::Context;

/// This many tests of each task are *samples*, which run with both a fast and a cold start.
const SAMPLES_PER_TASK: usize = 2;

/// The selected tests, in the order in which they run.
pub struct Plan<'a> {
    pub context: Context<'a>,
    pub tests: &'a [&'a Test],
    /// Indices into `tests`. The samples come first, so that a difference is found early.
    order: Vec<usize>,
    samples: usize,
    settings_digest: OnceLock<String>,
    support_files: OnceLock<String>,
}

/// A test that is waiting to run.
#[derive(Clone, Copy)]
pub struct PlannedTest {
    /// The index into the plan's tests.
    pub index: usize,
    /// This is true if the test's fast start is to be compared with a cold start.
    pub is_sample: bool,
}

impl<'a> Plan<'a> {
    /// Orders the tests. The samples are spread evenly over each task.
    pub fn new(context: Context<'a>, tests: &'a [&'a Test]) -> Self {
        let mut samples = BTreeSet::new();
        for task in 0..context.suite.config.tasks.len() {
            let of_task: Vec<usize> = (0..tests.len())
                .filter(|&index| tests[index].task == task)
                .collect();
            let middles = (0..SAMPLES_PER_TASK)
                .map(|part| of_task.len() * (2 * part + 1) / (2 * SAMPLES_PER_TASK));
            samples.extend(middles.filter_map(|place| of_task.get(place)));
        }
        let rest = (0..tests.len()).filter(|index| !samples.contains(index));
        let order = samples.iter().copied().chain(rest).collect();
        Self {
            context,
            tests,
            order,
            samples: samples.len(),
            settings_digest: OnceLock::new(),
            support_files: OnceLock::new(),
        }
    }

    /// Returns every test in the order of the first runs.
    pub fn planned_tests(&self) -> impl Iterator<Item = PlannedTest> {
        self.order
            .iter()
            .enumerate()
            .map(|(place, &index)| PlannedTest {
                index,
                is_sample: place < self.samples,
            })
    }

    /// Returns a digest of `grade` itself and of the options that can change a verdict.
    pub fn settings_digest(&self) -> &str {
        self.settings_digest.get_or_init(|| {
            let Context { host, options, .. } = self.context;
            let mut digest = Digest::default();
            digest.stamp(&host.executable).value(&(
                options.mechanisms,
                options.timeout,
                options.memory,
            ));
            digest.finish()
        })
    }

    /// Returns a digest of the suite's files other than tests. A reference or a checker may read
    /// them.
    pub fn support_files(&self) -> &str {
        self.support_files.get_or_init(|| {
            let Context { host, suite, .. } = self.context;
            let (Some(suite_folder), Some(folder)) = (&host.suite_folder, &host.tests_folder)
            else {
                return String::new();
            };
            let ids: HashSet<&str> = suite.tests.iter().map(|test| test.id.as_str()).collect();
            let is_of_a_test = |name: &str| {
                suite
                    .owner_of(name)
                    .is_some_and(|(_, id, _)| ids.contains(id))
            };
            let is_skipped = |path: &Path| {
                let name = path
                    .strip_prefix(folder)
                    .ok()
                    .and_then(Path::to_str)
                    .unwrap_or_default();
                // A commit changes `.git` and no file of the suite.
                path.ends_with(".git")
                    || name == CONFIG_FILE
                    || is_of_a_test(name)
                    || host.places.secret.iter().any(|secret| secret == path)
            };
            let own =
                (suite_folder != folder).then(|| host.stamp_folder(suite_folder, &is_skipped));
            host.stamp_folder(folder, &is_skipped) + &own.unwrap_or_default()
        })
    }
}
