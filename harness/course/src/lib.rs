//! Turns a teacher's files and a class's test results into the class's record. It runs no programs.
//!
//! [`Settings`] and the command-line flags define a [`Course`]. [`Course::enrol_students`] reads
//! the tables and creates a [`Member`] for each student. [`Course::student`] turns a member's test
//! results into a line of the record.

mod compat;
mod course;
mod dates;
mod enrolment;
mod hand_in;
mod member;
mod overrides;
pub mod record;
mod roster;
mod settings;
pub mod sharding;
mod systems;
mod tables;
mod totals;

pub use compat::{Remedies, shards};
pub use course::Course;
pub use dates::calendar::{Calendar, DateOrder, Deadline};
pub use dates::error::DateError;
pub use enrolment::Enrolment;
pub use hand_in::{Clues, HandedIn, Submitter};
pub use member::{Entries, Member, Override, Team};
pub use overrides::{GradingOverrides, OverrideConflict, OverrideError, Patch};
pub use settings::error::{SettingsError, SettingsProblem};
pub use settings::file::{PartSettings, Settings, StudentsFile};
pub use tables::columns::ColumnTitles;
pub use tables::error::{FileProblem, LineProblem, TableError};
pub use totals::changes::changes;
pub use totals::dropped::Dropped;
pub use totals::parts;
