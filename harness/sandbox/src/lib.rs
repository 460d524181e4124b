//! Runs programs in a sandbox under limits, and returns their output, exit code and resource use.
//!
//! Each [`Sandbox`] has a *supervisor* process, which is this same program started again with
//! [`SUPERVISOR_ARGUMENT`]. The supervisor sets up the kernel's mechanisms once. It then runs one
//! job after another, and restores its scratch folder between them. It only ever receives a
//! submission's files and a test's inputs, never an expected output.

mod access;
mod compat;
mod declined;
mod fast_start;
mod folders;
mod held;
mod job;
mod level;
mod probe;
mod protocol;
mod removal;
mod sandbox;
mod session;
mod start_up;
mod supervisor;
mod trace;
mod usage;

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "portable.rs")]
mod platform;

pub use access::Access;
pub use compat::*;
pub use declined::Declined;
pub use fast_start::{
    Clients, Exemption, FastMethod, FastOutcome, FastStart, Reading, Server, Teardown, TimeLimit,
};
pub use grade_common::{Entry, FIXED_MTIME, Limits, TEMPORARY_FOLDER, Tree, WORKING_FOLDER};
pub use job::{Ending, Job, Limit, Outcome, WarmStart};
pub use level::{Level, Mechanisms};
pub use protocol::UnreadableTree;
pub use sandbox::{Capacity, Sandbox, close_all_sandboxes};
pub use supervisor::supervise;
pub use trace::{Answer, CopyTrace, Intent, PathUse, Place, Refusal, RefusedCall, Trace};

/// The first argument on which `main` must call [`supervise`], before it starts any thread.
pub const SUPERVISOR_ARGUMENT: &str = "--sandbox-supervisor";
