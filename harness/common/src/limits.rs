//! The limits on one run of a program.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// The resources that one run of a program may use. Sizes are in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    /// The CPU time of all the program's processes together.
    pub cpu: Duration,
    /// The wall-clock time, not counting time spent waiting for a busy CPU.
    pub wall: Duration,
    /// The resident memory.
    pub memory: u64,
    /// The size of each output stream, and of the output file.
    pub output: u64,
    /// The total size of the files that the program writes.
    pub disk: u64,
    /// The number of processes and threads at one time.
    pub processes: u64,
}
