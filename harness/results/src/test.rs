//! The types of `results.json` that describe one test.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cause::Evidence;
use crate::defaults::is_default;

/// The result of one test.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The program did all that the test expects.
    Pass,
    /// The output is not what the test expects.
    WrongOutput,
    /// The exit code is none of those that the test accepts.
    WrongRc,
    /// The program exceeded the time limit.
    Timeout,
    /// The program exceeded the memory limit.
    MemoryLimit,
    /// The program exceeded the output limit.
    OutputLimit,
    /// The program was ended by a signal.
    Crash,
    /// The entry point is missing, the build failed, or the test is `unfinished`.
    NotRun,
    /// The test could not be judged through a fault of `grade`, of the suite or of the machine.
    #[default]
    Error,
}

impl Verdict {
    /// Returns the name that `results.json` uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::WrongOutput => "wrong-output",
            Self::WrongRc => "wrong-rc",
            Self::Timeout => "timeout",
            Self::MemoryLimit => "memory-limit",
            Self::OutputLimit => "output-limit",
            Self::Crash => "crash",
            Self::NotRun => "not-run",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The result of one submission on one test.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TestResult {
    /// The test's path in the suite without the extension. A hidden test is called
    /// `GROUP/hidden-N`.
    pub id: String,
    /// The test's verdict.
    pub verdict: Verdict,
    /// This is true if the verdict counts towards the points.
    pub scored: bool,
    /// The id of the test's group.
    #[serde(default)]
    pub group: String,
    /// The name of the test's task.
    #[serde(default)]
    pub task: String,
    /// The points for passing the test.
    #[serde(default)]
    pub points: f64,
    /// The partial credit, from 0 to 1, that a checker gave to a test that did not pass.
    #[serde(default, skip_serializing_if = "is_default")]
    pub credit: f64,
    /// This is true if the test's points are bonus points.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bonus: bool,
    /// This is true if the budget ran out first, so that the test has neither passed nor failed.
    /// Its verdict is `not-run`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unfinished: bool,
    /// This is true for a hidden test. Without `--reveal`, such a test has none of the fields
    /// below.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden: bool,
    /// One sentence on what the test checks.
    #[serde(default, skip_serializing_if = "is_default")]
    pub about: String,
    /// One sentence on why the test failed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reason: String,
    /// The CPU time that the test took, in milliseconds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cpu_ms: u64,
    /// The wall-clock time that the test took, in milliseconds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wall_ms: u64,
    /// The test's peak memory, in KiB.
    #[serde(default, skip_serializing_if = "is_default")]
    pub memory_kib: u64,
    /// This is true if the result differed between the runs of `--repeat`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub varies: bool,
    /// A digest of a wrong answer. It is equal for two submissions that gave the same answer.
    #[serde(default, skip_serializing_if = "is_default")]
    pub answer: String,
    /// The details of a failure that ran. Only a limited number of failures have them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub detail: Option<Box<Detail>>,
    /// The facts from which causes are found. Only a shard's record keeps them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub evidence: Option<Box<Evidence>>,
}

impl TestResult {
    /// The `reason` starts with these words if a valid twin was rejected too. Stored records mark
    /// such a test in no other way, so the words are part of the file format.
    pub const TWIN_REJECTED: &'static str = "the rejection does not count";

    /// Returns the points that the test earned.
    pub fn earned(&self) -> f64 {
        if self.verdict == Verdict::Pass {
            self.points
        } else {
            self.points * self.credit
        }
    }
}

/// Everything that is needed to understand a failure.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Detail {
    /// The command line of each stage that ran, as a shell would take it.
    pub commands: Vec<String>,
    /// The test's program.
    pub source: Excerpt,
    /// The input for the test's program.
    pub input: Excerpt,
    /// The accepted exit codes. The list is empty if the exit code is not judged.
    pub expected_codes: Vec<Code>,
    /// The program's exit code. It is absent if the program did not exit by itself.
    pub actual_code: Option<Code>,
    /// The expected output, which is absent if output is not compared. Both outputs are in the form
    /// that was compared: filtered, or as an indented tree for XML. Long ones start a little before
    /// the first difference.
    pub expected_output: Option<Excerpt>,
    /// The output that the submission gave.
    pub actual_output: Excerpt,
    /// This is true if the two outputs differ only in white space.
    pub only_whitespace_differs: bool,
    /// Standard output, if it is not what `actual_output` shows.
    pub stdout: Option<Excerpt>,
    /// The submission's standard error.
    pub stderr: Excerpt,
}

/// An exit code, with the meaning that the suite gives it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Code {
    /// The number that a program exits with.
    pub code: i32,
    /// The code's meaning. It is empty if the suite gives none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub meaning: String,
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.meaning.as_str() {
            "" => write!(f, "{}", self.code),
            meaning => write!(f, "{}, {meaning}", self.code),
        }
    }
}

/// A part of some bytes. A byte that is not UTF-8 is written as `\xNN`, and control characters
/// stay.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Excerpt {
    /// The part that was kept.
    pub text: String,
    /// The number of lines that were cut before `text`.
    #[serde(skip_serializing_if = "is_default")]
    pub lines_before: usize,
    /// The number of bytes that were cut before `text`.
    #[serde(skip_serializing_if = "is_default")]
    pub bytes_before: usize,
    /// The number of bytes that were cut after `text`.
    #[serde(skip_serializing_if = "is_default")]
    pub bytes_after: usize,
}
