//! What a job's processes use, as one measurement finds it.

use std::time::Duration;

/// What a job's live processes use together.
#[derive(Default)]
pub struct Usage {
    /// Also of the children that they have waited for.
    pub cpu: Duration,
    /// Bytes, in which what they share counts once.
    pub memory: u64,
    /// Processes and threads.
    pub tasks: u64,
    /// Whether any of them is on a CPU or waits for one.
    pub is_runnable: bool,
    pub processes: Vec<ProcessTime>,
}

/// The CPU time of one process, without its children's.
pub struct ProcessTime {
    pub id: i32,
    pub cpu: Duration,
}
