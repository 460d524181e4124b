//! Decides which test of which submission runs next, and for how long.
//!
//! The [`pool`] shares the worker threads among submissions. Each submission has a
//! [`submission_run`], whose [`scheduler`] orders its tests and gives each a [`time_slice`].

pub mod budget;
pub mod plan;
pub mod pool;
mod result_collector;
mod scheduler;
pub mod submission_run;
pub mod time_slice;
