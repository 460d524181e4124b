//! Fault attribution: finds out whether a failure is the machine's and not the student's.
//!
//! An [`Incident`] lists the obstacles that a failed program met: paths and calls that the sandbox
//! refused, and tools that the machine lacks. An [`Investigation`] then clears the obstacles that
//! some evidence shows to be harmless. If one remains, the verdict is `error`.
//!
//! No run is ever granted a hidden file. So a program that provokes `error` learns no file's
//! content, and it earns no points.

mod complaints;
mod empty_program;
mod incident;
mod investigation;
mod obstacle;
mod paths;
mod placeholders;
mod start_failure;

pub use self::complaints::sounds_refused;
pub use self::empty_program::suspects_of_empty_program;
pub use self::incident::Incident;
pub use self::investigation::Investigation;
pub use self::obstacle::{Clearance, Suspect};
pub use self::paths::names_a_path_outside;
pub use self::start_failure::not_started;
