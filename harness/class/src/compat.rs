//! The names and signatures of earlier releases. New code uses the items that they point to.

use std::path::{Path, PathBuf};

use grade_intake::Download;

pub use crate::batch::StudentToGrade as Candidate;
use crate::hand_ins::find_hand_ins;
use crate::overrides::check_patch_locations;
pub use crate::overrides::resolve_overrides as settle_remedies;

/// Calls [`find_hand_ins`], and returns its error as text.
pub fn open_download<'a>(
    folder: &Path,
    teachers_paths: impl Iterator<Item = &'a Path>,
) -> Result<Download, String> {
    find_hand_ins(folder, teachers_paths).map_err(|error| error.to_string())
}

/// Calls [`check_patch_locations`], and returns its error as text.
pub fn check_places_of_patches(download: &Path, patches: &[PathBuf]) -> Result<(), String> {
    check_patch_locations(download, patches).map_err(|error| error.to_string())
}
