//! The real binary, run on throwaway projects.

mod caching;
mod ci;
mod class;
mod containment;
mod endings;
mod fuzzing;
mod hand_in_rules;
mod large;
mod limits;
mod maintaining;
mod manual;
mod official;
mod reports;
mod running;
mod shards;
mod similar;
mod suite_files;
mod support;
mod toolchains;
mod vyp05;
mod warm;
