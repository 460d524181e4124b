//! Applies a teacher's patch to a hand-in in memory.

mod apply;
mod diff;
mod error;

pub use self::apply::apply;
pub use self::error::PatchError;
