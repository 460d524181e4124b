//! Globs over a suite's paths, in which `*` stays within a folder.

use globset::{GlobBuilder, GlobMatcher};

/// The error says what is wrong with the glob.
pub fn matcher(glob: &str) -> Result<GlobMatcher, String> {
    let built = GlobBuilder::new(glob).literal_separator(true).build();
    built
        .map(|glob| glob.compile_matcher())
        .map_err(|error| error.to_string())
}
