//! Writes the files that commands produce.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

pub use grade_class::files::{PAGE_FILE, RESULTS_FILE, write_files, write_reports};

use crate::failure::{Failure, Result};

/// Makes the files that start with `#!` executable.
pub fn mark_scripts_executable<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Result<()> {
    files
        .into_iter()
        .filter(|(_, bytes)| bytes.starts_with(b"#!"))
        .try_for_each(|(name, _)| {
            fs::set_permissions(folder.join(name), Permissions::from_mode(0o755))
                .map_err(Failure::fault)
        })
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string_pretty(value)
        .map(|text| text + "\n")
        .map_err(Failure::fault)
}
