//! What decides which of a hand-in's files count.

use grade_course::Deadline;
use grade_suite::Config;
use jiff::Timestamp;

use crate::folder::IsSecret;

/// What decides which of a hand-in's files count.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub(crate) is_secret: IsSecret<'a>,
    pub(crate) suite: Option<&'a Config>,
    pub(crate) cutoff: Option<Cutoff<'a>>,
}

/// Which commits of a repository count.
#[derive(Clone, Copy)]
pub struct Cutoff<'a> {
    /// The student's own, or else the course's.
    pub deadline: &'a Deadline,
    /// When the student is known to have handed in. Commits up to then count even if they are
    /// late, since that lateness is charged for.
    pub handed_in: Option<Timestamp>,
}

impl<'a> Terms<'a> {
    /// Without a suite, any code counts as the program, and of rival uploads the first is taken.
    pub fn new(is_secret: IsSecret<'a>) -> Self {
        Self {
            is_secret,
            suite: None,
            cutoff: None,
        }
    }

    /// The suite's entry points tell which uploads hold the program. Rivals are then refused.
    pub fn for_suite(self, suite: &'a Config) -> Self {
        Self {
            suite: Some(suite),
            ..self
        }
    }

    /// A repository is read as it was at `cutoff`.
    pub fn until(self, cutoff: Option<Cutoff<'a>>) -> Self {
        Self { cutoff, ..self }
    }
}

impl Cutoff<'_> {
    pub(crate) fn admits(&self, moment: Timestamp) -> bool {
        self.deadline.days_late(moment) == 0 || self.handed_in.is_some_and(|last| moment <= last)
    }
}
