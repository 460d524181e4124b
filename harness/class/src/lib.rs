//! Takes a class through the engine: `grade-intake` reads each hand-in, the engine tests it, and
//! `grade-course` gives it its points.

mod batch;
mod hand_ins;

pub use batch::{Candidate, Reporter, grade};
pub use hand_ins::{date_by_commits, linked_places, open_download, vote_on_suite};
