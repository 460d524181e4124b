//! Reads dates and deadlines, and counts the days by which a hand-in is late.

pub mod calendar;
pub mod error;
pub mod words;
