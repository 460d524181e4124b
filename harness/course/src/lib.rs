//! A course's side of grading, from the teacher's files to a class's record. It runs nothing.
//!
//! [`Settings`] and flags settle a [`Course`]. [`Course::enrol`] reads the tables and gives each
//! student a [`Member`]. [`Course::student`] turns a member's results into a line of the record.

mod course;
mod dates;
mod enrolment;
mod entries;
mod hand_in;
mod member;
mod points;
pub mod record;
mod roster;
mod settings;
pub mod shards;
mod student;
mod table;

pub use course::Course;
pub use dates::{Calendar, DateOrder, Deadline};
pub use enrolment::Enrolment;
pub use hand_in::{Clues, HandedIn, Submitter};
pub use member::{Entries, Member};
pub use settings::{Settings, StudentsFile};
