//! A student, with their hand-in and what the tables say of them.

use grade_results::Identity;
use jiff::Timestamp;

use crate::dates::Deadline;

/// One line of the gradebook, before grading.
#[derive(Debug)]
pub struct Member<H> {
    /// Who it is.
    pub identity: Identity,
    /// Whether `identity.login` can be held against the hand-in.
    pub has_login: bool,
    /// `None` if they handed in nothing.
    pub hand_in: Option<H>,
    /// What the teacher's tables say.
    pub entries: Entries,
}

impl<H> Default for Member<H> {
    fn default() -> Self {
        Self {
            identity: Identity::default(),
            has_login: false,
            hand_in: None,
            entries: Entries::default(),
        }
    }
}

/// What the teacher's tables say of one student.
#[derive(Debug, Clone, Default)]
pub struct Entries {
    /// By column; `None` for an empty cell.
    pub points: Vec<(String, Option<f64>)>,
    /// The teacher's words to the student.
    pub comment: String,
    /// The names of the hand-in rules that cost them nothing.
    pub waived: Vec<String>,
    /// When they last handed in.
    pub handed_in: Option<Timestamp>,
    /// Their own deadline.
    pub extension: Option<Deadline>,
}
