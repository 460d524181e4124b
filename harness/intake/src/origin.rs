//! The owner of a hand-in, as its name shows it.

use grade_course::Clues;

/// The owner of a hand-in, as far as its name shows it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    /// The hand-in is named after the student's login.
    Login(String),
    /// The hand-in was named by Canvas.
    Canvas {
        /// The surname and given name run together.
        name: String,
        /// Canvas's number for the student.
        user_id: String,
        /// This is true if Canvas marks the hand-in as late.
        is_late: bool,
    },
    /// The hand-in was named by Moodle.
    Moodle {
        /// The student's full name.
        name: String,
        /// Moodle's number for the student in this assignment.
        participant: String,
    },
}

impl Origin {
    /// Marks this origin as late if `other`, another upload of the same student, is marked late.
    pub(crate) fn inherit_late_mark(&mut self, other: &Self) {
        if let (Self::Canvas { is_late, .. }, Self::Canvas { is_late: true, .. }) = (self, other) {
            *is_late = true;
        }
    }

    /// Returns the id that identifies the student if no roster gives a login.
    pub fn id(&self) -> String {
        match self {
            Self::Login(login) => login.clone(),
            Self::Canvas {
                name,
                user_id: number,
                ..
            }
            | Self::Moodle {
                name,
                participant: number,
            } => {
                format!("{name}_{number}")
            }
        }
    }

    /// Returns the details by which the student can be found on a roster.
    pub(crate) fn clues(&self) -> Clues {
        let mut clues = Clues {
            id: self.id(),
            ..Clues::default()
        };
        match self {
            Self::Login(_) => clues.is_login = true,
            Self::Canvas {
                user_id, is_late, ..
            } => {
                clues.canvas_id = Some(user_id.clone());
                clues.is_marked_late = *is_late;
            }
            Self::Moodle { name, participant } => {
                clues.name = Some(name.clone());
                clues.participant = Some(participant.clone());
            }
        }
        clues
    }
}
