//! The ways of running a job without starting its program from the beginning.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{Limits, Outcome, Trace};

/// The method by which [`Sandbox::try_fast`](crate::Sandbox::try_fast) avoids starting a program anew.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FastStart {
    /// The program runs once until it first uses a job's files or input. That part is the *shared
    /// part*. The stopped process is the fork server, and each job runs in a fork of it. A
    /// [`Reading`] ends the shared part too.
    Fork,
    /// A fork of a CPython script, whose shutdown is also shortened if no object could notice. The
    /// script must not observe a clock, a seed that Python drew as it started, or garbage
    /// collection.
    ForkPython,
    /// A persistent process, such as a JVM, does the job instead of a newly started program.
    Served {
        /// The persistent process.
        server: Server,
        /// The arguments that the process gets for this job.
        arguments: Vec<String>,
    },
    /// Snapshot restore. This works like `ForkPython`, but one fork runs many jobs and is restored
    /// to a snapshot after each. A job could tell by timing which pages earlier jobs wrote to. A
    /// job that does more than work on files and memory gets a fork of its own.
    RewindPython,
    /// This works like `Fork`, but all jobs may share the readings that the caller knows to be
    /// harmless.
    ForkExempting(Vec<Exemption>),
}

/// Lets the fork server of one runtime make a [`Reading`] once for all jobs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exemption {
    /// The start of the executable's file name: `php` covers `php8.2`. An empty one covers all.
    pub program: String,
    /// The value that this executable may read once for all jobs.
    pub reading: Reading,
}

impl Exemption {
    /// Exempts `reading` in the executables whose names start with `program`.
    pub fn new(program: &str, reading: Reading) -> Self {
        Self {
            program: program.to_owned(),
            reading,
        }
    }
}

/// A value that differs between cold starts, but that all copies of a fork server would share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reading {
    /// Random bytes that the runtime draws before it reads a file of the submission.
    StartUpRandomness,
    /// Only those random bytes that it draws before it has a heap, as a memory allocator does.
    AllocatorKeys,
    /// A clock that the runtime reads before it reads a file of the submission.
    StartUpClock,
    /// The process id, if the runtime asks for it before it reads a file of the submission.
    StartUpProcessId,
    /// The time of day or the monotonic clock, whenever it is read.
    AnyClock,
}

/// The method that a job with a fast start really got.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FastMethod {
    /// The job had its own copy of the fork server.
    Fork,
    /// The job ran in a copy that is restored to a snapshot after each job.
    SnapshotRestore,
    /// A [`Server`] did the job.
    PersistentProcess,
}

/// The result of a job that had a fast start.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FastOutcome {
    /// The job's output and its use of resources.
    pub outcome: Outcome,
    /// The method that the job got. A job that asked for snapshot restore may have had a fork
    /// instead.
    pub method: FastMethod,
    /// The paths that the job used. Only snapshot restore gives them. The shared part's paths are
    /// included, except for the installed files that it loaded.
    pub trace: Option<Trace>,
}

impl FastOutcome {
    pub(crate) fn new(outcome: Outcome, method: FastMethod) -> Self {
        Self {
            outcome,
            method,
            trace: None,
        }
    }
}

/// A process that does job after job. It has the jobs' variables and streams, and must itself keep
/// each job from the next. Give it a sandbox of its own, as its threads count among the sandbox's.
///
/// It reads orders from descriptor 3, each a 32-bit big-endian length and then words that end in
/// NUL, and writes a line for each to descriptor 4:
///
/// | order | answer |
/// |---|---|
/// | `tidy`, a token | the token and `0`, once nothing of the last job runs |
/// | `run`, a token, the arguments | the token and the job's exit code |
///
/// It may exit at any time, and the job is then not done. Answering with the token and `unfit` says
/// that it would do no other job either. So does `hash order`, which also gives the reason. What it
/// prints before its first answer is put before each job's output.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Server {
    /// The path of the program, followed by its arguments.
    pub argv: Vec<String>,
    /// Files that lie in the temporary folder until the process has given its first answer.
    pub files: Vec<(String, ByteBuf)>,
    /// The jobs that the process may do.
    pub clients: Clients,
    /// This has no effect. It is kept so that struct literals go on compiling.
    pub is_left_to_chance: bool,
}

/// Says which jobs a [`Server`] may do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Clients {
    /// The server does only jobs of the tree that it started in, and works in their folder.
    OneTree,
    /// The server does jobs of any tree, so it must run no code from a tree. It works at the tree's
    /// top.
    AnyTree,
}

/// The time that a job may use after its fast start. The job's own limits apply as well, and they
/// also count the shared part.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TimeLimit {
    /// The CPU time.
    pub cpu: Duration,
    /// The wall-clock time.
    pub wall: Duration,
}

impl TimeLimit {
    /// Takes the two time limits of `limits`.
    pub fn of(limits: &Limits) -> Self {
        Self {
            cpu: limits.cpu,
            wall: limits.wall,
        }
    }

    /// Lowers `limits` to this time, for a job that is charged `start` before it begins.
    pub(crate) fn within(self, limits: Limits, start: Duration) -> Limits {
        Limits {
            cpu: limits.cpu.min(self.cpu.saturating_add(start)),
            wall: limits.wall.min(self.wall),
            ..limits
        }
    }
}

/// The way in which a fork of a Python program shuts down.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Teardown {
    /// Python skips freeing its objects if no object could notice that.
    Short,
    /// Python shuts down as it does after a cold start.
    Whole,
}
