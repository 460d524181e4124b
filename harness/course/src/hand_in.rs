//! The information that a course needs about a hand-in, from any course system.

use std::path::Path;

/// Everything that one student handed in. `grade-intake` finds and reads it.
pub trait HandedIn {
    /// Returns the information that identifies the owner.
    fn clues(&self) -> Clues;

    /// Returns the path of the main folder or file.
    fn path(&self) -> &Path;

    /// Returns the names that its folders and files have in the download.
    fn file_names(&self) -> Vec<String>;

    /// Adds another hand-in that turned out to belong to the same student.
    fn absorb(&mut self, other: Self);
}

/// The information that a course system gives about a hand-in.
#[derive(Debug, Clone, Default)]
pub struct Clues {
    /// The id that identifies the student if no roster gives a login.
    pub id: String,
    /// This is true if `id` is meant to be a login.
    pub is_login: bool,
    /// The student's full name.
    pub name: Option<String>,
    /// The student's user id in the course system that the field is named after.
    pub canvas_id: Option<String>,
    /// The student's participant number, which is valid for this assignment only.
    pub participant: Option<String>,
    /// This is true if the course system marks the hand-in as late.
    pub is_marked_late: bool,
    /// The people whom the system lists as having handed it in. Several people are a team.
    pub submitters: Vec<Submitter>,
    /// The time of the hand-in according to the system. The table of times takes precedence.
    pub handed_in: Option<jiff::Timestamp>,
    /// The user or team on GitHub, if the name has Classroom's form `ASSIGNMENT-NAME`.
    pub github_name: Option<String>,
}

/// A student as a course system's export lists them. A field is empty if the export lacks it.
#[derive(Debug, Clone, Default)]
pub struct Submitter {
    /// The student's full name.
    pub name: String,
    /// The number that the school gave the student.
    pub student_id: String,
    /// The student's email address.
    pub email: String,
}
