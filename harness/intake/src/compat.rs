//! The names and signatures of earlier releases. New code uses the items that they point to.

use std::path::Path;

use crate::download::Download;
use crate::folder::IsSecret;
pub use crate::read_options::ReadOptions as Terms;

impl Download {
    /// Calls [`Self::scan`], and returns its error as text.
    pub fn open(path: &Path, is_secret: IsSecret<'_>) -> Result<Self, String> {
        Self::scan(path, is_secret).map_err(|error| error.to_string())
    }
}
