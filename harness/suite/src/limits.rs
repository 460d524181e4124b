//! The `limits` key of `suite.toml`.

use crate::error::ConfigError;
use std::time::Duration;

use grade_common::Limits;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The limits of a test. Times are in seconds, and sizes are in mebibytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LimitSettings {
    /// The CPU time of all of a test's processes together.
    pub time: Option<Amount>,
    /// The wall-clock time.
    pub wall: Option<Amount>,
    /// The resident memory.
    pub memory: Option<Amount>,
    /// The size of each output stream, and of the output file.
    pub output: Option<Amount>,
    /// The total size of the files that the program writes.
    pub disk: Option<Amount>,
    /// The number of processes and threads.
    pub processes: Option<Amount>,
    /// The size of the main thread's stack.
    pub stack: Option<Amount>,
}

/// A number above 0 and at most a million.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "f64")]
pub struct Amount(f64);

impl Amount {
    /// Fails unless the number is above 0 and at most a million.
    pub fn new(amount: f64) -> Result<Self, ConfigError> {
        match amount > 0.0 && amount <= 1e6 {
            true => Ok(Self(amount)),
            false => Err(ConfigError::InvalidLimit(amount)),
        }
    }

    /// Returns the number as a time in seconds.
    pub fn seconds(self) -> Duration {
        Duration::from_secs_f64(self.0)
    }
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl LimitSettings {
    /// Takes the limits that are not set from `fallback`.
    pub fn or(self, fallback: Self) -> Self {
        Self {
            time: self.time.or(fallback.time),
            wall: self.wall.or(fallback.wall),
            memory: self.memory.or(fallback.memory),
            output: self.output.or(fallback.output),
            disk: self.disk.or(fallback.disk),
            processes: self.processes.or(fallback.processes),
            stack: self.stack.or(fallback.stack),
        }
    }

    /// Returns the stack limit in bytes, or `None` for the sandbox's default.
    pub fn stack_bytes(self) -> Option<u64> {
        self.stack
            .map(|Amount(mebibytes)| (mebibytes * f64::from(1 << 20)) as u64)
    }

    /// Fills in the defaults.
    pub fn resolve(self) -> Limits {
        let or = |amount: Option<Amount>, default| amount.map_or(default, |Amount(amount)| amount);
        let bytes = |amount, default| (or(amount, default) * f64::from(1 << 20)) as u64;
        let time = or(self.time, 5.0);
        Limits {
            cpu: Duration::from_secs_f64(time),
            wall: Duration::from_secs_f64(or(self.wall, 3.0 * time + 1.0)),
            memory: bytes(self.memory, 512.0),
            output: bytes(self.output, 8.0),
            disk: bytes(self.disk, 64.0),
            processes: or(self.processes, 128.0).ceil() as u64,
        }
    }
}
