//! How a run differs from what its suite says.

use std::path::PathBuf;

use grade_sandbox::{Limits, Mechanisms};
use grade_suite::{Amount, LimitSettings, Rules};

/// What the command line and the machine add to a suite.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// How many tests run at once.
    pub jobs: usize,
    /// In place of the suite's CPU time.
    pub timeout: Option<Amount>,
    /// In place of the suite's memory.
    pub memory: Option<Amount>,
    /// Every test gets a plain start.
    pub cold: bool,
    /// How often each test runs; 0 counts as 1.
    pub repeat: usize,
    /// The cache's folder, which is secret even when it is not used.
    pub cache: Option<PathBuf>,
    /// Whether the cache is used.
    pub caches_verdicts: bool,
    /// A timeout in the cache counts, and does not run again.
    pub recalls_timeouts: bool,
    /// The most time that one submission may take in all.
    pub budget: Option<Amount>,
    /// As found by [`Mechanisms::probe`].
    pub mechanisms: Mechanisms,
    /// What submissions must not read, besides the suite, the cache, the home folder and `grade`.
    pub secret: Vec<PathBuf>,
}

impl Options {
    /// Repeated runs must be free to differ as plain ones do, in their addresses and their seeds.
    pub(crate) fn allows_fast_starts(&self) -> bool {
        !self.cold && self.repeat <= 1
    }

    /// The limits of a test with these rules.
    pub(crate) fn limits(&self, rules: &Rules) -> Limits {
        let Self {
            timeout: time,
            memory,
            ..
        } = *self;
        let suite = LimitSettings {
            wall: rules.limits.wall.filter(|_| time.is_none()),
            ..rules.limits
        };
        LimitSettings {
            time,
            memory,
            ..LimitSettings::default()
        }
        .or(suite)
        .resolve()
    }
}
