//! A student, with their hand-in and what the tables say of them.

use grade_results::Identity;
use jiff::Timestamp;

use crate::dates::Deadline;
use crate::hand_in::{Clues, HandedIn};
use crate::remedies::Remedies;

/// What stands for lateness among the waived rules.
pub const LATENESS: &str = "late";

/// One line of the gradebook, before grading.
#[derive(Debug)]
pub struct Member<H> {
    /// Who it is.
    pub identity: Identity,
    /// Whether `identity.login` can be held against the hand-in.
    pub has_login: bool,
    /// `None` if they handed in nothing, or if another of their [`Team`] holds it.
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

impl<H: HandedIn> Member<H> {
    /// What the course system says of their hand-in or their team's, if there is one.
    pub fn clues(&self) -> Option<Clues> {
        let of_team = || Some(self.entries.team.as_ref()?.clues.clone());
        self.hand_in.as_ref().map(H::clues).or_else(of_team)
    }

    /// When they handed in, by the table of times or else by the course system.
    pub fn handed_in(&self) -> Option<Timestamp> {
        self.entries.handed_in.or_else(|| self.clues()?.handed_in)
    }
}

/// Students who share a hand-in.
#[derive(Debug, Clone)]
pub struct Team {
    /// May be empty.
    pub name: String,
    /// Of all members. The first holds the hand-in.
    pub logins: Vec<String>,
    /// The hand-in's names in the download.
    pub files: Vec<String>,
    /// What the course system says of it.
    pub clues: Clues,
}

/// The teacher's word in place of a total.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Override {
    /// These points.
    Total(f64),
    /// The assignment does not count for them.
    Excused,
}

/// What the teacher's tables say of one student.
#[derive(Debug, Clone, Default)]
pub struct Entries {
    /// By column; `None` for an empty cell.
    pub points: Vec<(String, Option<f64>)>,
    /// The teacher's words to the student.
    pub comment: String,
    /// The names of the hand-in rules that cost them nothing, and perhaps `late`.
    pub waived: Vec<String>,
    /// When they last handed in.
    pub handed_in: Option<Timestamp>,
    /// Their own deadline.
    pub extension: Option<Deadline>,
    /// What stands in place of their total.
    pub overriding: Option<Override>,
    /// With whom they share their hand-in.
    pub team: Option<Team>,
    /// Whether they are on the roster.
    pub is_listed: bool,
    /// Why it is not sure what they handed in, each with its cure.
    pub doubts: Vec<String>,
    /// Their own entry points, and the teacher's patch.
    pub remedies: Remedies,
}

impl Entries {
    /// Whether the teacher forgives them for being late.
    pub fn is_lateness_waived(&self) -> bool {
        self.waived.iter().any(|name| name == LATENESS)
    }
}
