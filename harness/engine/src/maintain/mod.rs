//! Keeping a suite right: finding its flaws, and writing its expected files.

mod bless;
mod confirm;
mod guessing;
mod slips;
mod trials;

pub use bless::Blessing;
pub use grade_suite::Flaw;
pub use guessing::Guess;
