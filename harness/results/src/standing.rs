//! What turns the points from tests into a student's final points.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::is_default;

/// All points here have two decimals at most, and add up exactly.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Standing {
    /// Absent when a fault of ours leaves the score open.
    pub total: Option<f64>,
    /// Absent when the teacher gives points without saying out of how many.
    pub max: Option<f64>,
    pub tests: f64,
    pub bonus: f64,
    pub teacher: f64,
    /// What hand-in rules took away.
    pub rule_penalty: f64,
    pub late_penalty: f64,
    pub days_late: u32,
    /// The arithmetic, line by line.
    pub steps: Vec<Step>,
    pub rules: Vec<RuleResult>,
    #[serde(skip_serializing_if = "is_default")]
    pub comment: String,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    pub what: String,
    /// Negative for a penalty.
    pub points: f64,
}

/// How a hand-in stands to one rule of the handout.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RuleResult {
    pub name: String,
    pub about: String,
    pub penalty: Penalty,
    pub outcome: RuleOutcome,
    /// What was found.
    #[serde(default, skip_serializing_if = "is_default")]
    pub finding: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RuleOutcome {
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
    #[default]
    Warning,
    /// This many points.
    Deduct(f64),
    /// All points.
    Zero,
}

impl Penalty {
    pub fn validate(self) -> Result<(), String> {
        match self {
            Self::Deduct(points) if !(0.0..=1e9).contains(&points) => {
                Err(format!("{points} is no deduction; give 0 or more points"))
            }
            _ => Ok(()),
        }
    }
}
