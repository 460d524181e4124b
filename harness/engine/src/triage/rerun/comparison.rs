//! Compares two runs of one job.

use std::fmt;

use grade_sandbox::{Ending, Outcome};

use crate::triage::Agreement;

/// The part in which two runs differ.
#[derive(Clone, Copy)]
pub enum Part {
    Ending,
    Output,
    StandardError,
}

/// Finds the first part in which two runs differ. What a program printed before it was stopped at a
/// limit depends on timing, and is not compared.
pub fn difference(first: &Outcome, second: &Outcome) -> Option<Part> {
    if first.ending != second.ending {
        Some(Part::Ending)
    } else if matches!(first.ending, Ending::Exceeded(_)) {
        None
    } else if first.output_file != second.output_file || first.stdout != second.stdout {
        Some(Part::Output)
    } else {
        (first.stderr != second.stderr).then_some(Part::StandardError)
    }
}

pub fn compare(first: &Outcome, second: &Outcome) -> Agreement {
    difference(first, second).map_or(Agreement::Same, |_| Agreement::Different)
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ending => "way of ending",
            Self::Output => "output",
            Self::StandardError => "standard error",
        })
    }
}
