//! The result of checking one rule.

use grade_results::RuleOutcome;

/// An outcome, with the observation that led to it.
pub struct Finding {
    pub outcome: RuleOutcome,
    pub text: String,
}

/// Returns a finding that the teacher must decide.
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

/// Returns "broken" with `lead` followed by the offenders, or "kept" if there are none.
pub fn offending(lead: &str, offenders: &[impl AsRef<str>]) -> Finding {
    match offenders {
        [] => kept(),
        _ => broken(format!("{lead} {}", crate::names::listed(offenders))),
    }
}
