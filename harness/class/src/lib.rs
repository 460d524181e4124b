//! Grades a whole class, without any user interface.
//!
//! [`Assignment::open`] lists the hand-ins. [`ClassRun::grade`] then reads each hand-in with
//! `grade-intake`, tests it with the engine, computes its total with `grade-course`, and writes the
//! reports. It tells a [`Frontend`] about its progress.

mod assignment;
mod batch;
mod causes;
mod compat;
mod error;
pub mod files;
mod hand_ins;
mod options;
mod overrides;
mod parts;
mod patch;
mod reading;
mod run;
pub mod shards;
pub mod similarity;
mod student_reports;

pub use assignment::Assignment;
pub use batch::{Reporter, StudentToGrade, grade};
pub use compat::{Candidate, check_places_of_patches, open_download, settle_remedies};
pub use error::{ClassError, PartsProblem};
pub use hand_ins::{date_by_commits, find_hand_ins, linked_places, vote_on_suite};
pub use options::{ClassOptions, Frontend};
pub use overrides::{check_patch_locations, resolve_overrides};
pub use run::{ClassRun, GradedClass, GradedDownload};
