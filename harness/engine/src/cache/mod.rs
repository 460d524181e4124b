//! Keeps verdicts from one run to the next, under a digest of everything that can change them.

pub mod file;
pub mod submission_cache;
