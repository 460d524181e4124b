//! One measurement of a job's processes.

use std::time::Duration;

/// The resources that a job's live processes use together.
#[derive(Default)]
pub struct Usage {
    /// The CPU time, including that of the children that they have waited for.
    pub cpu: Duration,
    /// The memory in bytes. Pages that the processes share count once.
    pub memory: u64,
    /// The number of processes and threads.
    pub tasks: u64,
    /// This is true if any of them is on a CPU or is waiting for one.
    pub is_runnable: bool,
    pub processes: Vec<ProcessTime>,
}

/// The CPU time of one process, without its children's.
pub struct ProcessTime {
    pub id: i32,
    pub cpu: Duration,
}
