//! Runs the stages of a test case in a sandbox.
//!
//! A [`prepared_submission`] turns each [`stage`] into a job, a worker's [`runner`] gives the job
//! to a sandbox, and the outcomes are collected in an [`attempt`].

pub mod attempt;
pub mod command;
pub mod prepared_submission;
pub mod runner;
mod stage;
pub mod tenant;
