//! What the check of one rule comes to.

use grade_results::RuleOutcome;

/// An outcome, and what was seen that led to it.
pub struct Finding {
    pub outcome: RuleOutcome,
    pub text: String,
}

/// For the teacher to decide.
pub fn doubtful(text: String) -> Finding {
    Finding {
        outcome: RuleOutcome::Doubtful,
        text,
    }
}

pub fn kept() -> Finding {
    Finding {
        outcome: RuleOutcome::Kept,
        text: String::new(),
    }
}

pub fn broken(finding: String) -> Finding {
    Finding {
        outcome: RuleOutcome::Broken,
        text: finding,
    }
}

pub fn unchecked(reason: &str) -> Finding {
    Finding {
        outcome: RuleOutcome::Unchecked,
        text: reason.to_owned(),
    }
}

/// Broken if there are any offenders, which the finding lists after `lead`.
pub fn offending(lead: &str, offenders: &[impl AsRef<str>]) -> Finding {
    match offenders {
        [] => kept(),
        _ => broken(format!("{lead} {}", crate::names::listed(offenders))),
    }
}
