//! What a cell may read.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// What a cell's programs may read, besides the system's programs and libraries.
/// Paths are absolute. Where one lies within another, the deeper decides.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Access {
    /// Files, and folders with all that they hold.
    pub readable: Vec<PathBuf>,
    /// Out of reach even if they lie in a system folder or a readable one.
    pub secret: Vec<PathBuf>,
}
