//! The types of `grade-course`, for the hand-ins that this crate finds.

pub use grade_course::{Calendar, Course, DateOrder, Deadline, Entries};

use crate::hand_in::HandIn;

/// One line of the gradebook, before grading.
pub type Member = grade_course::Member<HandIn>;

/// The members of a class, with notices about how the tables were read.
pub type Enrolment = grade_course::Enrolment<HandIn>;
