//! The types of `results.json`. Every report is a pure function of them.

mod run;
mod test;

pub use run::{Environment, Group, Results, Score, Shard, Task, Tool};
pub use test::{Code, Detail, Excerpt, TestResult, Verdict};

/// The format number that this release writes.
pub const FORMAT: u32 = 1;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
