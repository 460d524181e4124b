//! Runs a contained, limited process and returns its bytes, status and usage.
//!
//! A [`Cell`] is a supervisor process: this same program, started again with
//! [`SUPERVISOR_ARGUMENT`]. It sets up containment once and then runs job after job, restoring its
//! scratch folder in between. It is given a submission's files and a test's inputs, never an
//! answer.

mod access;
mod cell;
mod declined;
mod fast_start;
mod folders;
mod held;
mod job;
mod level;
mod probe;
mod protocol;
mod removal;
mod session;
mod start_up;
mod supervisor;
mod trace;
mod usage;

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "portable.rs")]
mod platform;

pub use access::Access;
pub use cell::{Cell, close_all_cells};
pub use declined::Declined;
pub use fast_start::{
    Clients, Exemption, FastMethod, FastOutcome, FastStart, Ration, Reading, Server, Teardown,
};
pub use grade_common::{Entry, FIXED_MTIME, Limits, TEMPORARY_FOLDER, Tree, WORKING_FOLDER};
pub use job::{Ending, Job, Limit, Outcome, STACK_VARIABLE, WarmStart};
pub use level::{Level, Mechanisms};
pub use supervisor::supervise;
pub use trace::{Answer, CopyTrace, Intent, PathUse, Place, Refusal, RefusedCall, Trace};

/// The first argument on which `main` must call [`supervise`], before it starts any thread.
pub const SUPERVISOR_ARGUMENT: &str = "--sandbox-supervisor";
