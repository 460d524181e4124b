//! Failures that probably share a mistake, and the evidence by which they are grouped.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::defaults::is_default;

/// Scored tests that probably fail for one mistake. No concealed test is among them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Cause {
    /// One sentence that is true of every one of them.
    pub summary: String,
    /// Their ids.
    pub tests: Vec<String>,
    /// What they are worth together, bonus tests included.
    pub points: f64,
    /// Where in the submission they all end, if that is known.
    #[serde(default, skip_serializing_if = "is_default")]
    pub location: Option<Location>,
    /// The one with the shortest program.
    #[serde(default)]
    pub smallest: Example,
    /// The passing test whose program is most like that one's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub similar_pass: Option<Example>,
    /// What `score.earned` would at least be without this difference, by judging the recorded
    /// output again.
    #[serde(default, skip_serializing_if = "is_default")]
    pub score_without: Option<f64>,
    /// The cause in words that fit any student who has it; empty where there are none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub in_general: String,
}

/// A test, shown by its program.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Example {
    /// The test's id.
    pub test: String,
    /// Its program, unless that is long.
    #[serde(default, skip_serializing_if = "is_default")]
    pub source: String,
}

/// A line of one of the submission's files.
#[derive(
    Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
pub struct Location {
    /// The path in the submission.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
}

/// What causes are found from. Only a shard's record keeps it, for the merge.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Evidence {
    /// The test's program, or the distinct words of a long one.
    pub source: String,
    /// The program's true length.
    pub source_bytes: usize,
    /// The test's own arguments.
    pub arguments: String,
    /// The acceptable codes; empty when the code is not judged.
    pub expected_codes: Vec<i32>,
    /// How it failed.
    pub symptom: Option<Symptom>,
}

/// How one test failed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Symptom {
    /// An uncaught exception, or a sanitizer's report.
    Exception {
        /// Its kind, such as `KeyError`.
        name: String,
        /// What it says.
        message: String,
        /// The innermost line of the submission's own.
        location: Option<Location>,
    },
    /// A code that is not acceptable.
    Code {
        /// The code.
        actual: i32,
        /// The last line of standard error.
        message: String,
    },
    /// Another output than the expected one.
    Output {
        /// As the comparison saw it.
        expected: String,
        /// Likewise.
        actual: String,
        /// With the right output it would pass.
        is_otherwise_right: bool,
    },
    /// Anything else, in words that complete "The program ..." and hold nothing of the test.
    Other(String),
}
