//! A course's side of grading, from the teacher's files to a class's record. It runs nothing.
//!
//! [`Settings`] and flags settle a [`Course`]. [`Course::enrol`] reads the tables and gives each
//! student a [`Member`]. [`Course::student`] turns a member's results into a line of the record.

mod audit;
mod changes;
mod claims;
mod columns;
mod course;
mod date_words;
mod dates;
mod delimited;
mod dropped;
mod enrolment;
mod entries;
mod exports;
mod hand_in;
mod matching;
mod member;
pub mod parts;
mod point_columns;
mod points;
pub mod record;
mod remedies;
mod remedy_sources;
mod roster;
mod row;
mod seating;
mod settings;
pub mod shards;
mod spelling;
mod student;
mod student_tables;
mod table;
mod teams;
mod workbook;
mod worksheet;

pub use changes::changes;
pub use columns::ColumnTitles;
pub use course::Course;
pub use dates::{Calendar, DateOrder, Deadline};
pub use dropped::Dropped;
pub use enrolment::Enrolment;
pub use hand_in::{Clues, HandedIn, Submitter};
pub use member::{Entries, Member, Override, Team};
pub use remedies::{Patch, Remedies};
pub use settings::{PartSettings, Settings, StudentsFile};
