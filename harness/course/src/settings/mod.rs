//! Reads `grade.toml`, the file that holds the settings of a course.

pub mod error;
pub mod file;
pub mod students;
