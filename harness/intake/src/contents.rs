//! One folder or file, read into memory but for the bulk of its large files.

use std::sync::Arc;

use grade_common::{Submission, Tree, Unusable};
use grade_suite::hand_in::ArchiveKind as Format;

/// The files of a hand-in, and how they came.
#[derive(Debug, Default)]
pub struct Contents {
    /// With its wrapper folders, and without litter such as `__MACOSX`. Large files are cut short.
    pub tree: Tree,
    /// The name and format of the archive that the files came in.
    pub archive: Option<(String, Format)>,
    /// The files were uploaded one by one. A folder is not loose: someone may have unpacked it.
    pub is_loose: bool,
    /// The links and devices that were refused.
    pub special_files: Vec<String>,
    /// Choices that were made in reading it, one sentence each.
    pub notices: Vec<String>,
}

impl Contents {
    /// What the engine grades, under `name`.
    pub fn into_submission(contents: Result<Self, Unusable>, name: String) -> Submission {
        let notices = contents
            .as_ref()
            .map(|contents| contents.notices.clone())
            .unwrap_or_default();
        let mut submission =
            Submission::new(name, contents.map(|contents| Arc::new(contents.tree)));
        submission.notices = notices;
        submission
    }
}
