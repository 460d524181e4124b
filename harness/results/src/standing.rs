//! What turns the points from tests into a student's final points.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::defaults::is_default;

/// All points here have two decimals at most, and add up exactly.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Standing {
    /// Absent when a fault of ours or a doubt leaves it open, and for an excused student.
    pub total: Option<f64>,
    /// Absent when the teacher gives points without saying out of how many.
    pub max: Option<f64>,
    /// Points from tests, without bonus points.
    pub tests: f64,
    /// Bonus points from tests.
    pub bonus: f64,
    /// Points that the teacher gave by hand, less the cost of a patch.
    pub teacher: f64,
    /// What hand-in rules took away.
    pub rule_penalty: f64,
    /// What lateness took away.
    pub late_penalty: f64,
    /// The days by which the hand-in missed its deadline; a started day counts.
    pub days_late: u32,
    /// The arithmetic, line by line.
    pub steps: Vec<Step>,
    /// How the hand-in stands to each rule.
    pub rules: Vec<RuleResult>,
    /// The teacher's words to the student.
    #[serde(skip_serializing_if = "is_default")]
    pub comment: String,
    /// The assignment does not count for this student.
    #[serde(skip_serializing_if = "is_default")]
    pub excused: bool,
    /// The teacher set the total.
    #[serde(skip_serializing_if = "is_default")]
    pub overridden: bool,
}

/// A change that the teacher made to the hand-in before it was graded.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AppliedPatch {
    /// The name of its file.
    pub name: String,
    /// What it costs, in points.
    pub cost: f64,
    /// The change, as a unified diff.
    pub diff: String,
}

/// One line of the sum that gives the total.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    /// What the points are given or taken for.
    pub what: String,
    /// Negative for a penalty.
    pub points: f64,
}

/// How a hand-in stands to one rule of the handout.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RuleResult {
    /// The rule's name in the suite.
    pub name: String,
    /// What the rule demands.
    pub about: String,
    /// What breaking it costs.
    pub penalty: Penalty,
    /// Whether it was kept.
    pub outcome: RuleOutcome,
    /// What was found.
    #[serde(default, skip_serializing_if = "is_default")]
    pub finding: String,
}

/// What checking a rule came to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RuleOutcome {
    /// The hand-in does as the rule demands.
    Kept,
    /// The only outcome that costs the penalty.
    Broken,
    /// Broken, and forgiven by the teacher.
    Waived,
    /// A person should look.
    Doubtful,
    /// It takes what is not known here, such as the author's name.
    Unchecked,
}

/// What breaking a rule costs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Penalty {
    /// No points.
    #[default]
    Warning,
    /// This many points.
    Deduct(f64),
    /// All points.
    Zero,
}

impl Penalty {
    /// Refuses a deduction that is negative, absurdly large or not a number.
    pub fn validate(self) -> Result<(), String> {
        match self {
            Self::Deduct(points) if !(0.0..=1e9).contains(&points) => {
                Err(format!("{points} is no deduction; give 0 or more points"))
            }
            _ => Ok(()),
        }
    }
}
