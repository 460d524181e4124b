//! Released names that have been replaced. Programs that use them keep working.

use std::io;

pub use crate::fast_start::TimeLimit as Ration;
pub use crate::sandbox::{Sandbox as Cell, close_all_sandboxes as close_all_cells};
use crate::{Job, Tree};

/// A job's variable with this name sets its stack limit in bytes, and the program does not see it.
/// New code sets [`Capacity::stack_bytes`](crate::Capacity::stack_bytes) instead.
pub const STACK_VARIABLE: &str = "\0stack";

/// Returns the stack limit that a job sets with [`STACK_VARIABLE`].
pub(crate) fn stack_bytes_of(job: &Job) -> Option<u64> {
    let (_, bytes) = job.env.iter().find(|(name, _)| name == STACK_VARIABLE)?;
    bytes.parse().ok()
}

impl Cell {
    /// Calls [`read_tree`](Self::read_tree), and gives its inner error as text.
    pub fn snapshot(&mut self) -> io::Result<Result<Tree, String>> {
        Ok(self.read_tree()?.map_err(|error| error.to_string()))
    }
}
