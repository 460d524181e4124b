//! A member of the class, with their hand-in and their entries in the teacher's tables.

use grade_results::Identity;
use jiff::Timestamp;

use crate::dates::calendar::Deadline;
use crate::hand_in::{Clues, HandedIn};
use crate::overrides::GradingOverrides;

/// The name under which lateness appears among the waived rules.
pub const LATENESS: &str = "late";

/// One line of the gradebook, before grading.
#[derive(Debug)]
pub struct Member<H> {
    /// The student's login, name and other identifiers.
    pub identity: Identity,
    /// This is true if `identity.login` is a real login, which hand-in rules may check for.
    pub has_login: bool,
    /// The hand-in. It is `None` if the student handed in nothing, or if another member of their
    /// [`Team`] holds it.
    pub hand_in: Option<H>,
    /// The student's entries in the teacher's tables.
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
    /// Returns the course system's information about the student's hand-in or their team's.
    pub fn clues(&self) -> Option<Clues> {
        let of_team = || Some(self.entries.team.as_ref()?.clues.clone());
        self.hand_in.as_ref().map(H::clues).or_else(of_team)
    }

    /// Returns the time of the hand-in from the table of times, or else from the course system.
    pub fn handed_in(&self) -> Option<Timestamp> {
        self.entries.handed_in.or_else(|| self.clues()?.handed_in)
    }
}

/// A group of students who share a hand-in.
#[derive(Debug, Clone)]
pub struct Team {
    /// The name of the team, which may be empty.
    pub name: String,
    /// The logins of all members. The first member holds the hand-in.
    pub logins: Vec<String>,
    /// The names that the hand-in's files and folders have in the download.
    pub files: Vec<String>,
    /// The course system's information about the hand-in.
    pub clues: Clues,
}

/// A teacher's decision that replaces the computed total.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Override {
    /// The student gets this total.
    Total(f64),
    /// The assignment does not count for the student.
    Excused,
}

/// The values that the teacher's tables give for one student.
#[derive(Debug, Clone, Default)]
pub struct Entries {
    /// The teacher's points, by the title of the column. An empty cell is `None`.
    pub points: Vec<(String, Option<f64>)>,
    /// The teacher's comment to the student.
    pub comment: String,
    /// The names of the hand-in rules that are waived for the student. The name `late` waives the
    /// late penalty.
    pub waived: Vec<String>,
    /// The time of the student's last hand-in.
    pub handed_in: Option<Timestamp>,
    /// The student's own deadline, if they have an extension.
    pub extension: Option<Deadline>,
    /// The decision that replaces the student's total.
    pub overriding: Option<Override>,
    /// The team that shares the student's hand-in.
    pub team: Option<Team>,
    /// This is true if the student is on the roster.
    pub is_listed: bool,
    /// The reasons why it is uncertain what the student handed in, each with its fix.
    pub doubts: Vec<String>,
    /// The student's own entry points, and the teacher's patch.
    pub remedies: GradingOverrides,
}

impl Entries {
    /// Returns true if the teacher has waived the late penalty.
    pub fn is_lateness_waived(&self) -> bool {
        self.waived.iter().any(|name| name == LATENESS)
    }
}
