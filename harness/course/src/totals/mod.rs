//! Computes each student's total from test results, the teacher's points and penalties.

pub mod changes;
pub mod dropped;
pub mod late_penalty;
pub mod parts;
pub mod standing;
pub mod student;
pub mod sum;
