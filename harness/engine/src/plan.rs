//! What is the same for every submission of a run: the order of the tests, and the state of the
//! machine.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::OnceLock;

use grade_common::Digest;
use grade_suite::{CONFIG_FILE, Test};

use crate::context::Context;

/// Of each task, this many tests run with both a fast and a plain start.
const SAMPLES_PER_TASK: usize = 2;

/// The selected tests, in the order in which they run.
pub struct Plan<'a> {
    pub context: Context<'a>,
    pub tests: &'a [&'a Test],
    /// Indices into `tests`. The samples come first, so that a difference is found early.
    order: Vec<usize>,
    samples: usize,
    circumstances: OnceLock<String>,
    support_files: OnceLock<String>,
}

/// A test whose time has come.
#[derive(Clone, Copy)]
pub struct Turn {
    /// Into the plan's tests.
    pub index: usize,
    pub is_sample: bool,
}

impl<'a> Plan<'a> {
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
            circumstances: OnceLock::new(),
            support_files: OnceLock::new(),
        }
    }

    /// Every test, in the order of their first tries.
    pub fn turns(&self) -> impl Iterator<Item = Turn> {
        self.order.iter().enumerate().map(|(place, &index)| Turn {
            index,
            is_sample: place < self.samples,
        })
    }

    /// A digest of what can change a verdict, apart from the submission, the test, and the commands
    /// with what they may read.
    pub fn circumstances(&self) -> &str {
        self.circumstances.get_or_init(|| {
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

    /// A digest of all in the suite's folder that is no test, since a reference or a checker may
    /// read it.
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
