//! The settings of a run that do not come from the suite.

use std::path::PathBuf;

use grade_sandbox::{Limits, Mechanisms};
use grade_suite::{Amount, LimitSettings, Rules};

/// The settings that the command line and the machine add to a suite.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The number of tests that run at the same time.
    pub jobs: usize,
    /// A CPU time limit that replaces the suite's.
    pub timeout: Option<Amount>,
    /// A memory limit that replaces the suite's.
    pub memory: Option<Amount>,
    /// This gives every test a cold start.
    pub cold: bool,
    /// The number of times that each test runs. 0 counts as 1.
    pub repeat: usize,
    /// The cache's folder, which is secret even when it is not used.
    pub cache: Option<PathBuf>,
    /// This turns the cache on.
    pub caches_verdicts: bool,
    /// This takes timeouts from the cache too, instead of running those tests again.
    pub recalls_timeouts: bool,
    /// The total time that one submission may use.
    pub budget: Option<Amount>,
    /// The parts of the sandbox to use, usually from [`Mechanisms::probe`].
    pub mechanisms: Mechanisms,
    /// Further paths that submissions must not read. The suite, the cache, the home folder and
    /// `grade` itself are always secret.
    pub secret: Vec<PathBuf>,
}

impl Options {
    /// Under `--repeat` every run starts cold, so that its addresses and random seeds can differ.
    pub(crate) fn allows_fast_starts(&self) -> bool {
        !self.cold && self.repeat <= 1
    }

    /// Returns the limits of a test with these rules.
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
