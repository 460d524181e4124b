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
    /// Whom the system names as having handed it in; several are a team.
    pub submitters: Vec<Submitter>,
    /// When the system says that it was handed in. The table of times wins over it.
    pub handed_in: Option<jiff::Timestamp>,
    /// The user or team on GitHub, if the name has Classroom's form `ASSIGNMENT-NAME`.
    pub github_name: Option<String>,
}

/// A student, as a course system's export names them. A field is empty where it does not say.
#[derive(Debug, Clone, Default)]
pub struct Submitter {
    /// Their full name.
    pub name: String,
    /// Their number at the school.
    pub student_id: String,
    /// Their address.
    pub email: String,
}
