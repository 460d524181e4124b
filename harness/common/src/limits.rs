//! What one run of a program may use.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Sizes are in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub cpu: Duration,
    pub wall: Duration,
    pub memory: u64,
    pub output: u64,
    pub disk: u64,
    pub processes: u64,
}
