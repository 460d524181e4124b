use std::time::Duration;

use grade_common::Limits;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// One run of one program.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Job {
    /// The program, by a path, and its arguments.
    pub argv: Vec<String>,
    pub env: Vec<(String, String)>,
    /// The working folder, within the loaded tree.
    pub folder: String,
    /// Files put in the working folder first.
    pub files: Vec<(String, ByteBuf)>,
    pub stdin: ByteBuf,
    /// A file to bring back. Only `files` can make it exist beforehand.
    pub output_file: Option<String>,
    pub limits: Limits,
    pub warm: Option<WarmStart>,
}

/// Asks that a Python script be forked from a waiting interpreter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WarmStart {
    /// Where the script stands in `argv`.
    pub script_index: usize,
    /// Standard modules to load before the fork.
    pub preload: Vec<String>,
    /// Top-level module names that the submission could supply itself.
    pub own_modules: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Limit {
    Cpu,
    Wall,
    Memory,
    Output,
    Disk,
    Processes,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Ending {
    Exited(i32),
    Signalled(i32),
    Exceeded(Limit),
    /// The system refused to start the program, for this reason.
    NotStarted(String),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outcome {
    pub ending: Ending,
    pub stdout: ByteBuf,
    pub stderr: ByteBuf,
    /// Absent unless the program left a regular file of that name in its own folder.
    pub output_file: Option<ByteBuf>,
    pub cpu: Duration,
    pub wall: Duration,
    pub peak_memory: u64,
    /// Whether it was forked from a waiting interpreter.
    pub warm: bool,
}

impl Outcome {
    pub fn empty(ending: Ending) -> Self {
        Self {
            ending,
            stdout: ByteBuf::new(),
            stderr: ByteBuf::new(),
            output_file: None,
            cpu: Duration::ZERO,
            wall: Duration::ZERO,
            peak_memory: 0,
            warm: false,
        }
    }
}

/// What a process that the supervisor starts is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Plain,
    Traced,
    /// An interpreter that waits, and forks for each job.
    Resident,
}
