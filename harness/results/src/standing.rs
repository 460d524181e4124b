//! The types that record how a student's final points follow from the points for tests.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::defaults::is_default;

/// A student's final points. All points here have at most two decimals, and add up exactly.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Standing {
    /// The final points. They are absent for an excused student, and when an `error` or an open
    /// question leaves them undecided.
    pub total: Option<f64>,
    /// The highest possible total. It is absent if the teacher gives points without a maximum.
    pub max: Option<f64>,
    /// Points from tests, without bonus points.
    pub tests: f64,
    /// Bonus points from tests.
    pub bonus: f64,
    /// Points that the teacher gave by hand, less the cost of a patch.
    pub teacher: f64,
    /// The points lost for broken hand-in rules.
    pub rule_penalty: f64,
    /// The points lost for lateness.
    pub late_penalty: f64,
    /// The number of days by which the hand-in missed its deadline. A started day counts as a whole
    /// one.
    pub days_late: u32,
    /// The arithmetic, line by line.
    pub steps: Vec<Step>,
    /// The result of each hand-in rule.
    pub rules: Vec<RuleResult>,
    /// The teacher's comment for the student.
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
    /// The name of the patch's file.
    pub name: String,
    /// The points that the patch costs.
    pub cost: f64,
    /// The change, as a unified diff.
    pub diff: String,
}

/// One line of the sum that gives the total.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    /// The reason for which the points are given or taken.
    pub what: String,
    /// The points, which are negative for a penalty.
    pub points: f64,
}

/// The result of checking one hand-in rule.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RuleResult {
    /// The rule's name in the suite.
    pub name: String,
    /// The rule in one sentence.
    pub about: String,
    /// The penalty for breaking the rule.
    pub penalty: Penalty,
    /// The outcome of the check.
    pub outcome: RuleOutcome,
    /// A sentence on what the check found.
    #[serde(default, skip_serializing_if = "is_default")]
    pub finding: String,
}

/// The outcome of checking a hand-in rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RuleOutcome {
    /// The hand-in does as the rule demands.
    Kept,
    /// The hand-in breaks the rule. Only this outcome costs the penalty.
    Broken,
    /// The hand-in breaks the rule, but the teacher has waived it.
    Waived,
    /// The check could not decide, so a person should look.
    Doubtful,
    /// The check needs something that is not known here, such as the author's name.
    Unchecked,
}

/// The penalty for breaking a hand-in rule.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Penalty {
    /// The student loses no points.
    #[default]
    Warning,
    /// The student loses this many points.
    Deduct(f64),
    /// The student loses all points.
    Zero,
}

/// The points of a [`Penalty::Deduct`] are out of range.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("{0} is not a valid deduction; give 0 or more points")]
pub struct InvalidDeduction(f64);

impl Penalty {
    /// Refuses a deduction that is negative, absurdly large or not a number.
    pub fn check(self) -> Result<(), InvalidDeduction> {
        match self {
            Self::Deduct(points) if !(0.0..=1e9).contains(&points) => Err(InvalidDeduction(points)),
            _ => Ok(()),
        }
    }
}
