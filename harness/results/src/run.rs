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
    /// The suite's title.
    #[serde(default)]
    pub title: String,
    /// The points from tests.
    pub score: Score,
    /// The final points and how they are computed. Only `grade class` gives them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub standing: Option<Standing>,
    /// The teacher's patch, or one for each part of the assignment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub patches: Vec<AppliedPatch>,
    /// The number of the suite's tests that `--task`, `--match` or `--testlist` left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub filtered_out: usize,
    /// This is set if the record is one shard of a split run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shard: Option<Shard>,
    /// The words of the command that runs one test again. The test's id is to be added as the last
    /// word.
    #[serde(default)]
    pub repeat_command: Vec<String>,
    /// The software that the tests ran on.
    #[serde(default)]
    pub environment: Environment,
    /// Notices about the whole run, one sentence each.
    #[serde(default, skip_serializing_if = "is_default")]
    pub notices: Vec<String>,
    /// The programs that the course asks for, and whether each could run.
    #[serde(default)]
    pub tasks: Vec<Task>,
    /// The points, group by group.
    #[serde(default)]
    pub groups: Vec<Group>,
    /// The failures, grouped by their probable cause. The cause that costs the most points comes
    /// first.
    #[serde(default)]
    pub causes: Vec<Cause>,
    /// The tests, ordered by group and then by id.
    pub tests: Vec<TestResult>,
}

impl Results {
    /// Returns the number of scored tests that are unfinished.
    pub fn unfinished(&self) -> usize {
        let is_open = |test: &&TestResult| test.scored && test.unfinished;
        self.tests.iter().filter(is_open).count()
    }

    /// Returns true if a scored test has the verdict `error`, so that more time would not complete
    /// the score.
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
    /// This is true if a scored test ended in `error` or is unfinished. The points are then only a
    /// lower bound, and not a grade.
    #[serde(default, skip_serializing_if = "is_default")]
    pub incomplete: bool,
}

/// Tests that share their points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Group {
    /// The group's folder in the suite.
    pub id: String,
    /// The group's title.
    pub title: String,
    /// The points of the group's tests that passed.
    pub earned: f64,
    /// The points that passing all the group's tests would give.
    pub max: f64,
    /// This is true if the group's points are bonus points.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bonus: bool,
    /// The number of scored tests that passed. In a group without scored tests, all tests count.
    pub passed: usize,
    /// The number of tests that `passed` is out of.
    pub total: usize,
    /// This is true if any of the group's tests is scored.
    pub scored: bool,
}

/// One program that the course asks for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Task {
    /// The task's name, as `--task` takes it.
    pub name: String,
    /// The entry point's path in the submission.
    #[serde(default, skip_serializing_if = "is_default")]
    pub entry: Option<String>,
    /// The reason why the task's tests could not run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub problem: Option<String>,
    /// The output of a failed build, or the warnings of a successful one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub build_log: Option<Excerpt>,
}

/// The software that the tests ran on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Environment {
    /// The version of `grade`.
    pub grade: String,
    /// The level of the sandbox: `full`, `reduced` or `off`.
    pub sandbox: String,
    /// The kernel mechanisms that the sandbox used.
    pub mechanisms: Vec<String>,
    /// The interpreters and compilers that were used.
    pub tools: Vec<Tool>,
}

/// An interpreter or compiler that was used.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Tool {
    /// The program's name, such as `python3`.
    pub name: String,
    /// The version that the program reports, which may be empty.
    pub version: String,
    /// The path at which the program was found.
    pub path: String,
}

/// Part `index` of `count`, counted from 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Shard {
    /// The number of this part.
    pub index: usize,
    /// The number of all parts.
    pub count: usize,
    /// A digest of everything that the parts must share: the suite, the selection, the limits and
    /// the submissions.
    pub fingerprint: String,
}
