//! The real binary, run on throwaway projects.

mod building;
mod caching;
mod ci;
mod class;
mod containment;
mod endings;
mod fuzzing;
mod hand_in_rules;
mod installed;
mod large;
mod layers;
mod limits;
mod maintaining;
mod manual;
mod official;
mod ordinary;
mod reports;
mod running;
mod shards;
mod similar;
mod suite_files;
mod support;
mod toolchains;
mod vyp05;
mod warm;
