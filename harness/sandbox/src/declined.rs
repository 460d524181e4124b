//! The reasons why a job needs a cold start.

use serde::{Deserialize, Serialize};

/// The reason why [`Sandbox::try_fast`](crate::Sandbox::try_fast) gave no outcome. It is displayed as a
/// clause.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Declined {
    /// Only Linux on x86-64 has a fork server.
    #[error("this system has no fork server")]
    UnsupportedSystem,
    /// The fork server needs `ptrace`.
    #[error("the sandbox has no permission to trace the program")]
    NoTracing,
    /// Without Landlock, a job could read a persistent process's memory.
    #[error("the sandbox cannot keep tests apart in a persistent process")]
    NoIsolation,
    /// A fork would cost more than the start that it saves.
    #[error("the program starts so quickly that a fork would gain nothing")]
    ShortStart,
    /// The fork server knows only the registers and call numbers of x86-64.
    #[error("only a 64-bit program can be forked")]
    Not64Bit,
    /// A fork copies only one thread of one process.
    #[error("the program starts threads or processes before it reads the test")]
    Threads,
    /// All jobs would have the same seed, for example for their hash tables.
    #[error("the runtime draws a random seed that all tests would share")]
    SharedRandomness,
    /// Later jobs would seem to have started long ago.
    #[error("the runtime reads the clock before it reads the test")]
    SharedClock,
    /// A copy would take the fork server's process id for its own.
    #[error("the runtime remembers its process id, which differs in a fork")]
    SharedProcessId,
    /// The program made a call or holds a descriptor that a fork would not reproduce.
    #[error("the program does something before it reads the test that a fork cannot copy")]
    CannotFork,
    /// The program did not start, or it exited without looking at a job.
    #[error("the program ends before it reads the test")]
    EndedEarly,
    /// The part that jobs would share is too slow or too large.
    #[error("the program uses too much time or memory before it reads the test")]
    CostlyStart,
    /// Starting a process for few jobs costs more than it saves.
    #[error("too few tests start the program in the same way")]
    NotReused,
    /// The waiting process holds a file or a folder that has been replaced.
    #[error("a test changed a file that the waiting process had open")]
    FileChanged,
    /// The fork server received a signal, or a copy could not be made.
    #[error("the fork server was disturbed during the test")]
    Disturbed,
    /// Only a cold start can tell on which side of the limit the job falls.
    #[error("the test came close to a limit")]
    NearLimit,
    /// The persistent process did not start, or answered that it cannot run this program.
    #[error("the persistent process cannot run this program")]
    ServerUnavailable,
    /// The persistent process exited, or could not vouch for the result.
    #[error("the persistent process could not finish the test as a cold start would")]
    Unfinished,
    /// A persistent process answered that the job depends on its hash codes or its hash seed.
    #[error("the program iterates over a hash table whose order differs in a persistent process")]
    HashOrder,
}
