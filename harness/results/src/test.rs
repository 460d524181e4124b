//! The types of `results.json` that describe one test.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cause::Evidence;
use crate::defaults::is_default;

/// How a test ended.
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
    /// The return code is none of those that the test accepts.
    WrongRc,
    /// Over the limit on time.
    Timeout,
    /// Over the limit on memory.
    MemoryLimit,
    /// Over the limit on output.
    OutputLimit,
    /// Ended by a signal.
    Crash,
    /// No entry point, the build failed, or the test is `unfinished`.
    NotRun,
    /// A fault of `grade`, of the suite or of the machine; never the student's.
    #[default]
    Error,
}

impl Verdict {
    /// The name that `results.json` uses.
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

/// How one submission did on one test.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TestResult {
    /// The path in the suite without the extension; `GROUP/hidden-N` for a hidden test.
    pub id: String,
    /// How it ended.
    pub verdict: Verdict,
    /// Whether its verdict counts towards the points.
    pub scored: bool,
    /// The id of its group.
    #[serde(default)]
    pub group: String,
    /// The name of its task.
    #[serde(default)]
    pub task: String,
    /// What passing it is worth.
    #[serde(default)]
    pub points: f64,
    /// The share of those, from 0 to 1, that a checker gave a test that did not pass.
    #[serde(default, skip_serializing_if = "is_default")]
    pub credit: f64,
    /// Its points are bonus points.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bonus: bool,
    /// The budget ran out before it had ended, so it has neither passed nor failed. Its verdict is
    /// `not-run`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unfinished: bool,
    /// Unless `--reveal` was given, a hidden test has nothing below this field.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden: bool,
    /// One sentence on what it checks.
    #[serde(default, skip_serializing_if = "is_default")]
    pub about: String,
    /// One sentence on why it failed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reason: String,
    /// The CPU time that it took, in milliseconds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cpu_ms: u64,
    /// The time that it took by the clock, in milliseconds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wall_ms: u64,
    /// The most memory that it held, in KiB.
    #[serde(default, skip_serializing_if = "is_default")]
    pub memory_kib: u64,
    /// Under `--repeat`, its result was not the same every time.
    #[serde(default, skip_serializing_if = "is_default")]
    pub varies: bool,
    /// A digest of a wrong answer: equal for two submissions that gave the same one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub answer: String,
    /// Present for failures that ran, up to a limit on their number.
    #[serde(default, skip_serializing_if = "is_default")]
    pub detail: Option<Box<Detail>>,
    /// What causes are found from; only a shard's record keeps it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub evidence: Option<Box<Evidence>>,
}

impl TestResult {
    /// How the `reason` starts when a valid twin was rejected too.
    pub const TWIN_REJECTED: &'static str = "the rejection does not count";

    /// The points that it got.
    pub fn earned(&self) -> f64 {
        if self.verdict == Verdict::Pass {
            self.points
        } else {
            self.points * self.credit
        }
    }
}

/// All that it takes to understand a failure.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Detail {
    /// The command line of each stage that ran, as a shell would take it.
    pub commands: Vec<String>,
    /// The test's program.
    pub source: Excerpt,
    /// The input for the test's program.
    pub input: Excerpt,
    /// The acceptable return codes; empty when the code is not judged.
    pub expected_codes: Vec<Code>,
    /// Absent when the program did not exit by itself.
    pub actual_code: Option<Code>,
    /// Absent when output is not compared. Both sides are as the comparison saw them: filtered,
    /// or as an indented tree for XML. Long ones start a little before the first difference.
    pub expected_output: Option<Excerpt>,
    /// The output that the submission gave.
    pub actual_output: Excerpt,
    /// The two outputs are the same but for white space.
    pub only_whitespace_differs: bool,
    /// Standard output, where it is not what `actual_output` shows.
    pub stdout: Option<Excerpt>,
    /// What the submission wrote to standard error.
    pub stderr: Excerpt,
}

/// A return code, with the meaning that the suite gives it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Code {
    /// The number that a program exits with.
    pub code: i32,
    /// Empty where the suite gives none.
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

/// A stretch of some bytes. A byte that is not UTF-8 stands as `\xNN`; control characters stay.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Excerpt {
    /// The part that was kept.
    pub text: String,
    /// Line ends that were cut before `text`.
    #[serde(skip_serializing_if = "is_default")]
    pub lines_before: usize,
    /// Bytes that were cut before `text`.
    #[serde(skip_serializing_if = "is_default")]
    pub bytes_before: usize,
    /// Bytes that were cut after `text`.
    #[serde(skip_serializing_if = "is_default")]
    pub bytes_after: usize,
}
