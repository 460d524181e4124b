//! The contents of a hand-in in memory. Only the start of a large file is kept.

use std::sync::Arc;

use grade_common::{Submission, Tree, Unusable};
use grade_suite::hand_in::ArchiveKind as Format;

/// The files of a hand-in, and the form in which they arrived.
#[derive(Debug, Default)]
pub struct Contents {
    /// The files, including wrapper folders but not junk such as `__MACOSX`. Large files are
    /// truncated.
    pub tree: Tree,
    /// The name and format of the archive that the files came in.
    pub archive: Option<(String, Format)>,
    /// This is true if the files were uploaded one by one. It is false for a folder, which someone
    /// may have unpacked from an archive.
    pub is_loose: bool,
    /// The links and devices that were refused.
    pub special_files: Vec<String>,
    /// The choices that were made while reading the hand-in, one sentence each.
    pub notices: Vec<String>,
}

impl Contents {
    /// Converts the contents to the submission that the engine grades under `name`.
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
