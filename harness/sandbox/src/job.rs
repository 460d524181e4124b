//! What a cell is asked to run, and what it answers.

use std::time::Duration;

use grade_common::Limits;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// Among a job's variables, sets the size of its stack in bytes. The program does not see it.
pub const STACK_VARIABLE: &str = "\0stack";

/// One run of one program.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Job {
    /// The program, by a path, and its arguments.
    pub argv: Vec<String>,
    /// All of its variables but `HOME` and `TMPDIR`, which the cell sets.
    pub env: Vec<(String, String)>,
    /// The working folder, within the loaded tree.
    pub folder: String,
    /// Files put in the working folder first.
    pub files: Vec<(String, ByteBuf)>,
    /// All of its standard input.
    pub stdin: ByteBuf,
    /// A file to bring back. Only `files` can make it exist beforehand.
    pub output_file: Option<String>,
    /// What it may use.
    pub limits: Limits,
    /// Absent for a plain start.
    pub warm: Option<WarmStart>,
}

/// Asks for [`FastStart::ForkPython`](crate::FastStart::ForkPython), which needs none of its
/// fields.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WarmStart {
    /// Where the script stands in `argv`.
    pub script_index: usize,
    /// Standard modules to load before the fork.
    pub preload: Vec<String>,
    /// Top-level module names that the submission could supply itself.
    pub own_modules: Vec<String>,
}

/// One of a job's [`Limits`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Limit {
    /// CPU time.
    Cpu,
    /// Time on the clock.
    Wall,
    /// Resident memory.
    Memory,
    /// The size of a stream or of the output file.
    Output,
    /// The size of its files.
    Disk,
    /// The number of its processes and threads.
    Processes,
}

/// How a job came to its end.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Ending {
    /// By itself, with this code.
    Exited(i32),
    /// By this signal.
    Signalled(i32),
    /// It passed this limit, whether it was killed for that or not.
    Exceeded(Limit),
    /// The system refused to start the program, for this reason.
    NotStarted(String),
}

/// What a job printed and used.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outcome {
    /// How it ended.
    pub ending: Ending,
    /// At most one byte past the limit.
    pub stdout: ByteBuf,
    /// Likewise.
    pub stderr: ByteBuf,
    /// Absent unless the program left a regular file of that name in its own folder.
    pub output_file: Option<ByteBuf>,
    /// Of all its processes.
    pub cpu: Duration,
    /// From its start to its end.
    pub wall: Duration,
    /// In bytes.
    pub peak_memory: u64,
    /// Whether it had a fast start.
    pub warm: bool,
}

impl Outcome {
    /// Of a job that printed and used nothing.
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
    /// Traced up to its first look at a job, and copied for each.
    Template,
    /// Does job after job.
    Server,
}
