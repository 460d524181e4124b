//! The options for reading a hand-in.

use grade_course::Deadline;
use grade_suite::Config;
use jiff::Timestamp;

use crate::folder::IsSecret;

/// The options that decide which of a hand-in's files count.
#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    pub(crate) is_secret: IsSecret<'a>,
    pub(crate) suite: Option<&'a Config>,
    pub(crate) cutoff: Option<Cutoff<'a>>,
}

/// The time limit that decides which commits of a repository count.
#[derive(Clone, Copy)]
pub struct Cutoff<'a> {
    /// The student's own deadline, or else the course's.
    pub deadline: &'a Deadline,
    /// The time at which the student is known to have handed in. Commits up to then count even if
    /// they are late, because the late penalty covers them.
    pub handed_in: Option<Timestamp>,
}

impl<'a> ReadOptions<'a> {
    /// Creates options without a suite. Any code then counts as the program, and the first of two
    /// conflicting uploads is used.
    pub fn new(is_secret: IsSecret<'a>) -> Self {
        Self {
            is_secret,
            suite: None,
            cutoff: None,
        }
    }

    /// Uses the suite's entry points to find the uploads that hold the program. Conflicting uploads
    /// are then refused.
    pub fn for_suite(self, suite: &'a Config) -> Self {
        Self {
            suite: Some(suite),
            ..self
        }
    }

    /// Reads a repository as it was at `cutoff`.
    pub fn until(self, cutoff: Option<Cutoff<'a>>) -> Self {
        Self { cutoff, ..self }
    }
}

impl Cutoff<'_> {
    pub(crate) fn admits(&self, moment: Timestamp) -> bool {
        self.deadline.days_late(moment) == 0 || self.handed_in.is_some_and(|last| moment <= last)
    }
}
