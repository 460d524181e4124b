//! The ways of running a job without starting its program from the beginning.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{Limits, Outcome, Trace};

/// How [`Cell::try_fast`](crate::Cell::try_fast) saves a job the start of its program.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FastStart {
    /// The program runs once up to its first look at a job's files or input, and each job is a
    /// copy of it from there. A [`Reading`] ends the shared part too.
    Fork,
    /// The same for a CPython script, whose teardown is also shortened where nothing could tell.
    /// The script must not observe a clock, a seed that Python drew as it started, or when objects
    /// are collected.
    ForkPython,
    /// A process that stays does the job in the program's place.
    Served {
        /// That process.
        server: Server,
        /// What it is told of this job.
        arguments: Vec<String>,
    },
    /// As `ForkPython`, but one copy does job after job, and is put back to its beginning after
    /// each. A job can sense by timing which pages the earlier ones wrote to. One that does more
    /// than work on files and memory gets a copy of its own.
    RewindPython,
    /// As `Fork`, but all jobs may share the readings that the caller knows to be harmless.
    ForkExempting(Vec<Exemption>),
}

/// Lets the fork server of one runtime make a [`Reading`] once for all jobs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exemption {
    /// The start of the executable's file name: `php` covers `php8.2`. An empty one covers all.
    pub program: String,
    /// What that executable may read.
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

/// How a job with a fast start really ran.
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
    /// What the job printed and used.
    pub outcome: Outcome,
    /// How the job ran. A job that asked for snapshot restore may have had a fork instead.
    pub method: FastMethod,
    /// The paths that the job used, with those of the shared part. Only snapshot restore gives them.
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
/// each job from the next. Give it a cell of its own, as its threads count among the cell's.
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
    /// Its program, by a path, and its arguments.
    pub argv: Vec<String>,
    /// Files that are in the temporary folder until its first answer.
    pub files: Vec<(String, ByteBuf)>,
    /// Whose jobs it does.
    pub clients: Clients,
    /// Whether a job may come out otherwise by chance, so that only a plain start can fail it.
    pub is_left_to_chance: bool,
}

/// Whose jobs a [`Server`] does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Clients {
    /// Those of the tree that it started in. It works in their folder.
    OneTree,
    /// Those of any tree, so it must run no code of theirs. It works at the top of the tree.
    AnyTree,
}

/// The time that a job may take from its fast start on. Its own limits, which count that start too,
/// hold as well.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Ration {
    /// Of CPU time.
    pub cpu: Duration,
    /// On the clock.
    pub wall: Duration,
}

impl Ration {
    /// The times of `limits`.
    pub fn of(limits: &Limits) -> Self {
        Self {
            cpu: limits.cpu,
            wall: limits.wall,
        }
    }

    /// What is left of `limits` for a job that is charged `start` before it begins.
    pub(crate) fn within(self, limits: Limits, start: Duration) -> Limits {
        Limits {
            cpu: limits.cpu.min(self.cpu.saturating_add(start)),
            wall: limits.wall.min(self.wall),
            ..limits
        }
    }
}

/// How a copy of a Python program ends.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Teardown {
    /// Cut short where no object could tell.
    Short,
    /// As in a plain start.
    Whole,
}
