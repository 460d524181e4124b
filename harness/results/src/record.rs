//! The whole of `results.json`: the results, and how each test was run.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::run::Results;

/// One submission graded on one suite.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Record {
    /// The verdicts and the points. Their fields stand at the top level of the file.
    #[serde(flatten)]
    pub results: Results,
    /// How each test that ran was started, by the test's id. A hidden test is listed only under
    /// `--reveal`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub runs: BTreeMap<String, TestRun>,
}

impl From<Results> for Record {
    fn from(results: Results) -> Self {
        Self {
            results,
            runs: BTreeMap::new(),
        }
    }
}

/// The facts about the run that decided a test's verdict.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TestRun {
    /// The way in which the submission's program was started.
    pub start: StartMethod,
    /// The reason why the test had a cold start although fast starts were allowed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fast_start_declined: Option<String>,
    /// Describes a refusal or a missing tool that the program met, and says why it is not held to
    /// be the cause of the failure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// The test passes only because an uncaught exception happens to give the expected exit code.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub passes_by_exception: bool,
}

/// A way of starting a program.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StartMethod {
    /// The program started from its beginning, as it would outside `grade`.
    #[default]
    Cold,
    /// The program was forked from a fork server.
    Fork,
    /// The program ran in a forked process that is restored to a snapshot after each test.
    SnapshotRestore,
    /// The program ran in a JVM that runs one test after another.
    PersistentJvm,
}
