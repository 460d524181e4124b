//! Failures that probably share a mistake, and the evidence by which they are grouped.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::defaults::is_default;

/// A set of scored tests that probably fail because of one mistake. It holds no concealed test.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Cause {
    /// One sentence that is true of all these tests.
    pub summary: String,
    /// The ids of the tests.
    pub tests: Vec<String>,
    /// The points of the tests together, including bonus tests.
    pub points: f64,
    /// The place in the submission at which all the tests fail, if it is known.
    #[serde(default, skip_serializing_if = "is_default")]
    pub location: Option<Location>,
    /// The failing test with the shortest program.
    #[serde(default)]
    pub smallest: Example,
    /// The passing test whose program is most like that of the smallest test.
    #[serde(default, skip_serializing_if = "is_default")]
    pub similar_pass: Option<Example>,
    /// A lower bound on `score.earned` once this cause is fixed. It comes from judging the recorded
    /// output again without the difference.
    #[serde(default, skip_serializing_if = "is_default")]
    pub score_without: Option<f64>,
    /// The cause in words that fit any student who has it. This is empty if there are no such
    /// words.
    #[serde(default, skip_serializing_if = "is_default")]
    pub in_general: String,
}

/// A test, shown by its program.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Example {
    /// The test's id.
    pub test: String,
    /// The test's program, unless that is long.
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
    /// The line's number, counted from 1.
    pub line: u32,
}

/// The facts from which causes are found. Only a shard's record keeps them, for the merge.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Evidence {
    /// The test's program, or the distinct words of a long one.
    pub source: String,
    /// The program's real length in bytes.
    pub source_bytes: usize,
    /// The test's own arguments.
    pub arguments: String,
    /// The accepted exit codes. The list is empty if the exit code is not judged.
    pub expected_codes: Vec<i32>,
    /// The way in which the test failed.
    pub symptom: Option<Symptom>,
}

/// The way in which one test failed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Symptom {
    /// An uncaught exception, or a sanitizer's report.
    Exception {
        /// The exception's name, such as `KeyError`.
        name: String,
        /// The exception's message.
        message: String,
        /// The innermost line of the stack trace that is in the submission.
        location: Option<Location>,
    },
    /// The exit code is not an accepted one.
    Code {
        /// The program's exit code.
        actual: i32,
        /// The last line of standard error.
        message: String,
    },
    /// The output differs from the expected one.
    Output {
        /// The expected output, in the form that was compared.
        expected: String,
        /// The actual output, in the form that was compared.
        actual: String,
        /// This is true if the test would pass with the right output.
        is_otherwise_right: bool,
    },
    /// Any other failure. The text completes "The program ..." and quotes nothing from the test.
    Other(String),
}
