//! Finds the flaws of a suite, and writes its expected files.

mod bless;
mod confirm;
mod guessing;
mod mutants;
mod trials;

pub use bless::Blessing;
pub use grade_suite::Flaw;
pub use guessing::Guess;
