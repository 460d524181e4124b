//! Makes a failing test smaller while it keeps failing in the same way.

pub mod failing_test;
pub mod reduction;
