//! Reads the roster and matches each hand-in to the students who own it.

pub mod finder;
pub mod matching;
pub mod names;
pub mod owners;
pub mod person;
pub mod read;
pub mod teams;
