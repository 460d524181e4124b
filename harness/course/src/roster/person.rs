//! A student as the roster describes them.

use grade_results::Identity;

/// A student, with the details that are used to find their hand-in. A field is empty if it is
/// unknown.
#[derive(Default)]
pub struct Person {
    pub identity: Identity,
    /// This is true if `identity.login` is a real login, which hand-in rules may check for.
    pub has_login: bool,
    pub is_listed: bool,
    /// The word before the participant number, such as `Participant`. It replaces the name under
    /// anonymous grading.
    pub participant_word: String,
    pub participant: String,
    pub github: String,
    pub file: String,
    pub team: String,
    /// The student's group, which counts as a team only if a hand-in is named after it.
    pub group: String,
}
