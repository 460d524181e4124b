//! Gives each student a folder for their reports.

use grade_class::Candidate;
use grade_course::record::ReportFolders;
use grade_intake::course::Member;

use crate::commands::class_files::{RECORD_FILE, REPORTS, WORKSHEET_FILE};
use crate::commands::similar;
use crate::terminal::safe;

/// No folder is named like a file of ours, or like one of `parts`.
pub fn with_folders(members: Vec<Member>, parts: &[&str]) -> Vec<Candidate> {
    let reports = REPORTS.iter().map(|report| report.name);
    let files = reports
        .chain([RECORD_FILE, WORKSHEET_FILE])
        .chain(similar::FILES);
    let mut folders = ReportFolders::beside(files.chain(parts.iter().copied()));
    let candidate = |member: Member| Candidate {
        folder: folders.name_for(&safe(&member.identity.login)),
        member,
        teammates: Vec::new(),
    };
    members.into_iter().map(candidate).collect()
}
