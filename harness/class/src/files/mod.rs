//! Writes the report files of students and of the class, and removes outdated ones.

pub(crate) mod names;
pub(crate) mod record;
pub(crate) mod stale;
pub(crate) mod write;

pub use self::names::{GRADEBOOK_FILE, PAGE_FILE, RESULTS_FILE, SIMILARITY_PAGE};
pub use self::write::{WriteError, pause_writes, write_files, write_reports};
