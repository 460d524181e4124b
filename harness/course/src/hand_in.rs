//! What a course needs to know of a hand-in, whichever system it came from.

use std::path::Path;

/// All that one student handed in. `grade-intake` finds and reads it.
pub trait HandedIn {
    /// What tells whose it is.
    fn clues(&self) -> Clues;

    /// The folder or file that counts.
    fn path(&self) -> &Path;

    /// The names in the download of all of its folders and files.
    fn file_names(&self) -> Vec<String>;

    /// Adds what turned out to be the same student's.
    fn absorb(&mut self, other: Self);
}

/// What a course system says of a hand-in.
#[derive(Debug, Clone, Default)]
pub struct Clues {
    /// Stands for the student where no roster gives a login.
    pub id: String,
    /// Whether `id` is meant as a login.
    pub is_login: bool,
    /// The student's full name.
    pub name: Option<String>,
    /// Canvas's number for the student.
    pub canvas_id: Option<String>,
    /// Moodle's number for the student in this assignment.
    pub participant: Option<String>,
    /// Canvas marks it late.
    pub is_marked_late: bool,
}
