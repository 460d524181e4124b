//! Compiles globs over a suite's paths. In these, `*` does not match across folders.

use crate::error::ConfigError;
use globset::{GlobBuilder, GlobMatcher};

/// Compiles a glob.
pub fn matcher(glob: &str) -> Result<GlobMatcher, ConfigError> {
    let built = GlobBuilder::new(glob).literal_separator(true).build();
    Ok(built?.compile_matcher())
}
