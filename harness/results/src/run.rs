//! The types of `results.json` that describe a run as a whole.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cause::Cause;
use crate::defaults::is_default;
use crate::standing::{AppliedPatch, Standing};
use crate::test::{Excerpt, TestResult, Verdict};

/// One submission graded on one suite.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Results {
    /// The version of the record's layout.
    pub format: u32,
    /// The submission's name.
    pub submission: String,
    /// The suite's name.
    pub suite: String,
    /// The suite's name for people.
    #[serde(default)]
    pub title: String,
    /// The points from tests.
    pub score: Score,
    /// The final points and how they come about; only `grade class` gives them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub standing: Option<Standing>,
    /// The teacher's patch, or one for each part of the assignment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub patches: Vec<AppliedPatch>,
    /// How many of the suite's tests `--task`, `--match` or `--testlist` left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub filtered_out: usize,
    /// Set when this is one part of a split run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shard: Option<Shard>,
    /// The words of the command that runs one test again; the test's id is its last argument.
    #[serde(default)]
    pub repeat_command: Vec<String>,
    /// What the tests ran on.
    #[serde(default)]
    pub environment: Environment,
    /// What the reader should know of the run as a whole, one sentence each.
    #[serde(default, skip_serializing_if = "is_default")]
    pub notices: Vec<String>,
    /// The programs that the course asks for, and whether each could run.
    #[serde(default)]
    pub tasks: Vec<Task>,
    /// The points, group by group.
    #[serde(default)]
    pub groups: Vec<Group>,
    /// The failures, grouped by their probable mistake; the costliest first.
    #[serde(default)]
    pub causes: Vec<Cause>,
    /// In the order of the groups, then by id.
    pub tests: Vec<TestResult>,
}

impl Results {
    /// How many scored tests are unfinished.
    pub fn unfinished(&self) -> usize {
        let is_open = |test: &&TestResult| test.scored && test.unfinished;
        self.tests.iter().filter(is_open).count()
    }

    /// Whether a fault of ours leaves the score open, and not the budget alone.
    pub fn has_unjudged_tests(&self) -> bool {
        let is_unjudged = |test: &TestResult| test.scored && test.verdict == Verdict::Error;
        self.score.incomplete && (self.unfinished() == 0 || self.tests.iter().any(is_unjudged))
    }
}

/// Points from tests. Bonus points are not part of `earned` or `max`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Score {
    /// The points of the tests that passed.
    pub earned: f64,
    /// The points that passing every test would give.
    pub max: f64,
    /// Bonus points earned, after the cap.
    #[serde(default)]
    pub bonus: f64,
    /// The most bonus points that can be earned.
    #[serde(default)]
    pub bonus_max: f64,
    /// The suite's limit on bonus points, if it sets one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bonus_cap: Option<f64>,
    /// A scored test ended in `error` or is unfinished, so the points are a lower bound and no grade.
    #[serde(default, skip_serializing_if = "is_default")]
    pub incomplete: bool,
}

/// Tests that share their points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Group {
    /// The group's folder in the suite.
    pub id: String,
    /// The group's name for people.
    pub title: String,
    /// The points of its tests that passed.
    pub earned: f64,
    /// The points that passing all its tests would give.
    pub max: f64,
    /// Its points are bonus points.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bonus: bool,
    /// How many passed: of the scored tests, or of all tests in a group that has no scored ones.
    pub passed: usize,
    /// How many tests `passed` is out of.
    pub total: usize,
    /// Whether any of its tests is scored.
    pub scored: bool,
}

/// One program that the course asks for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Task {
    /// Its name in the suite, as `--task` takes it.
    pub name: String,
    /// The entry point's path in the submission.
    #[serde(default, skip_serializing_if = "is_default")]
    pub entry: Option<String>,
    /// Why its tests could not run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub problem: Option<String>,
    /// What a failed build printed, or the warnings of one that succeeded.
    #[serde(default, skip_serializing_if = "is_default")]
    pub build_log: Option<Excerpt>,
}

/// What the tests ran on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Environment {
    /// The version of `grade`.
    pub grade: String,
    /// The level of containment: `full`, `reduced` or `off`.
    pub sandbox: String,
    /// The kernel's means that were in use.
    pub mechanisms: Vec<String>,
    /// The interpreters and compilers that were used.
    pub tools: Vec<Tool>,
}

/// An interpreter or compiler that was used.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Tool {
    /// The program's name, such as `python3`.
    pub name: String,
    /// The version that it reports; may be empty.
    pub version: String,
    /// Where it was found.
    pub path: String,
}

/// Part `index` of `count`, counted from 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Shard {
    /// Which part this is.
    pub index: usize,
    /// How many parts there are.
    pub count: usize,
    /// A digest of all that the parts must share: suite, selection, limits and submissions.
    pub fingerprint: String,
}
