//! The description of a file that a course system imports.

use grade_results::Class;

/// A CSV file of grades in the format that one course system imports.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ImportFormat {
    /// The name of the course system.
    pub system: &'static str,
    /// The name of the file in the class's report folder.
    pub file: &'static str,
    /// This is true if the file is the teacher's own worksheet with the grades filled in.
    pub is_worksheet: bool,
    /// The function that returns the file's text, or `None` if the class has no such file.
    pub render: fn(&Class) -> Option<String>,
}
