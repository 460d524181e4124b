//! The jobs that a sandbox runs, and their outcomes.

use std::time::Duration;

use grade_common::Limits;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// One run of one program.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Job {
    /// The path of the program, followed by its arguments.
    pub argv: Vec<String>,
    /// The whole environment except `HOME` and `TMPDIR`, which the sandbox sets.
    pub env: Vec<(String, String)>,
    /// The working folder, within the loaded tree.
    pub folder: String,
    /// The files that are written into the working folder before the program starts.
    pub files: Vec<(String, ByteBuf)>,
    /// The whole standard input.
    pub stdin: ByteBuf,
    /// The name of a file to read after the job. An old file of that name is removed first, unless
    /// `files` supplies it.
    pub output_file: Option<String>,
    /// The limits on the job's resources.
    pub limits: Limits,
    /// This is `None` for a cold start. New code uses [`Sandbox::try_fast`](crate::Sandbox::try_fast)
    /// instead.
    pub warm: Option<WarmStart>,
}

/// Asks for [`FastStart::ForkPython`](crate::FastStart::ForkPython), which needs none of its
/// fields.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WarmStart {
    /// The index of the script in `argv`.
    pub script_index: usize,
    /// The standard modules to load before the fork.
    pub preload: Vec<String>,
    /// The top-level module names that the submission could supply itself.
    pub own_modules: Vec<String>,
}

/// One of a job's [`Limits`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Limit {
    /// CPU time.
    Cpu,
    /// Wall-clock time.
    Wall,
    /// Resident memory.
    Memory,
    /// The size of a stream or of the output file.
    Output,
    /// The total size of the job's files.
    Disk,
    /// The number of the job's processes and threads.
    Processes,
}

/// The way in which a job ended.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Ending {
    /// The program exited with this code.
    Exited(i32),
    /// The program was ended by this signal.
    Signalled(i32),
    /// The program exceeded this limit, whether it was killed for that or ended by itself.
    Exceeded(Limit),
    /// The system refused to start the program, for this reason.
    NotStarted(String),
}

/// The output of a job, and the resources that it used.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outcome {
    /// The way in which the job ended.
    pub ending: Ending,
    /// Standard output, cut one byte past the limit.
    pub stdout: ByteBuf,
    /// Standard error, cut one byte past the limit.
    pub stderr: ByteBuf,
    /// The output file, if the program left a regular file of that name in its own folder.
    pub output_file: Option<ByteBuf>,
    /// The CPU time of all the job's processes.
    pub cpu: Duration,
    /// The wall-clock time from the job's start to its end.
    pub wall: Duration,
    /// The largest amount of memory in use at one time, in bytes.
    pub peak_memory: u64,
    /// This is true if the job had a fast start.
    pub warm: bool,
}

impl Outcome {
    /// Returns the outcome of a job that printed and used nothing.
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

/// The purpose of a process that the supervisor starts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Cold,
    Traced,
    /// The process is traced until its fork point, and is then forked for each job.
    ForkServer,
    /// The process is a persistent [`Server`](crate::Server).
    Server,
}
