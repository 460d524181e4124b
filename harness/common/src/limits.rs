//! What one run of a program may use.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Sizes are in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    /// CPU time of all its processes together.
    pub cpu: Duration,
    /// Time on the clock, but for waiting for a busy CPU.
    pub wall: Duration,
    /// Resident memory.
    pub memory: u64,
    /// On each stream, and in the output file.
    pub output: u64,
    /// Written to files.
    pub disk: u64,
    /// Processes and threads at one time.
    pub processes: u64,
}
