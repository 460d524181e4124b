//! Whose a hand-in is.

use grade_course::Clues;

/// Whose a hand-in is, as far as its name tells.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    /// Named after the student's login.
    Login(String),
    /// Named by Canvas.
    Canvas {
        /// The surname and given name run together.
        name: String,
        /// Canvas's number for the student.
        user_id: String,
        /// Canvas marks it late.
        is_late: bool,
    },
    /// Named by Moodle.
    Moodle {
        /// The student's full name.
        name: String,
        /// Moodle's number for the student in this assignment.
        participant: String,
    },
}

impl Origin {
    /// Stands for the student where no roster gives a login.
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

    /// What a roster can find the student by.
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
