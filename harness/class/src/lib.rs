//! Takes a class through the engine: `grade-intake` reads each hand-in, the engine tests it, and
//! `grade-course` gives it its points.

mod batch;
mod causes;
mod diff;
mod hand_ins;
mod patch;
mod reading;
mod remedies;

pub use batch::{Candidate, Reporter, grade};
pub use hand_ins::{date_by_commits, linked_places, open_download, vote_on_suite};
pub use remedies::{check_places_of_patches, settle_remedies};
