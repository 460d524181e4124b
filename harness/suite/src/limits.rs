//! The `limits` key.

use std::time::Duration;

use grade_common::Limits;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Seconds, mebibytes, and a count of processes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LimitSettings {
    /// CPU seconds of all of a test's processes.
    pub time: Option<Amount>,
    /// Seconds on the clock.
    pub wall: Option<Amount>,
    /// Resident memory.
    pub memory: Option<Amount>,
    /// On each stream, and in the output file.
    pub output: Option<Amount>,
    /// Written to files.
    pub disk: Option<Amount>,
    /// Processes and threads.
    pub processes: Option<Amount>,
    /// The size of the main thread's stack.
    pub stack: Option<Amount>,
}

/// A number above 0 and at most a million.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "f64")]
pub struct Amount(f64);

impl TryFrom<f64> for Amount {
    type Error = String;

    fn try_from(amount: f64) -> Result<Self, String> {
        match amount > 0.0 && amount <= 1e6 {
            true => Ok(Self(amount)),
            false => Err(format!(
                "{amount} is no limit; give a number above 0 and at most 1000000"
            )),
        }
    }
}

impl Amount {
    /// The number as a time.
    pub fn seconds(self) -> Duration {
        Duration::from_secs_f64(self.0)
    }
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::str::FromStr for Amount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse::<f64>()
            .map_err(|_| "give a number, such as 2 or 0.5".to_owned())?
            .try_into()
    }
}

impl LimitSettings {
    /// Takes what is not set from `fallback`.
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

    /// `None` leaves the sandbox's own.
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
