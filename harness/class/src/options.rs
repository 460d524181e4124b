//! The choices that a caller makes for grading a class, and the callbacks that report progress.

use std::path::PathBuf;

use grade_common::ChosenEntry;
use grade_engine::{Grader, TestEnd};

use crate::shards::ShardSpec;

/// The choices for one grading run that do not come from `grade.toml`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ClassOptions {
    /// The folder that the reports are written to.
    pub out: PathBuf,
    /// If this is true, the students' reports show hidden tests in full.
    pub reveal: bool,
    /// The entry points for the whole class. A student's own entry points take precedence.
    pub entry_points: Vec<ChosenEntry>,
    /// The share of the students to grade, or `None` for all of them.
    pub shard: Option<ShardSpec>,
    /// A description of the caller's settings that can change a verdict. All shards must agree on it.
    pub shard_settings: String,
}

/// The user interface of a grading run, such as a terminal or a web page.
///
/// Each download is graded between a call of `download_started` and one of `download_finished`.
/// The other methods are called from worker threads.
pub trait Frontend: Sync {
    /// Reports that `tests` tests are about to run, counted over all hand-ins of one download.
    fn download_started(&self, _tests: usize) {}

    /// Reports that one test of one hand-in has ended.
    fn test_ended(&self, _end: TestEnd) {}

    /// Reports that all tests of the download have ended.
    fn download_finished(&self) {}

    /// Returns the command with which a student runs one test again, without the test's id.
    fn repeat_command(&self, grader: &Grader, entry_points: &[ChosenEntry]) -> Vec<String>;
}
