//! The code that the reference languages share.

mod budget;
mod diagnostic;
mod generator;
pub mod infix;

pub use budget::{Budget, OutOfSteps};
pub use diagnostic::{Diagnostic, Position};
pub use fastrand::Rng;
pub use generator::{Answer, Case, Generator};
