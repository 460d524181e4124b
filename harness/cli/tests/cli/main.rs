//! The real binary, run on throwaway projects.

mod caching;
mod containment;
mod endings;
mod limits;
mod official;
mod reports;
mod running;
mod suite_files;
mod support;
mod toolchains;
mod warm;
