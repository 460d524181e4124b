//! The names of the files and folders in a report folder.

use grade_course::record::ReportFolders;
use grade_intake::course::Member;
use grade_report::class::IMPORT_FORMATS;

use crate::batch::StudentToGrade;

/// The record of one submission's results.
pub const RESULTS_FILE: &str = "results.json";
/// The web page of a submission or of a class.
pub const PAGE_FILE: &str = "index.html";
/// One submission's results in the JUnit format.
pub const JUNIT_FILE: &str = "junit.xml";
/// The record of a class.
pub const RECORD_FILE: &str = "class.json";
/// The gradebook in `grade`'s own format.
pub const GRADEBOOK_FILE: &str = "gradebook.csv";
/// The web page that shows which hand-ins share code.
pub const SIMILARITY_PAGE: &str = "similarity.html";
/// The table of the pairs of hand-ins that share code.
pub const SIMILARITY_TABLE: &str = "similarity.csv";

/// Gives each member a report folder whose name differs from every class file and from `parts`.
pub(crate) fn assign_folders(members: Vec<Member>, parts: &[&str]) -> Vec<StudentToGrade> {
    let own = [
        RECORD_FILE,
        GRADEBOOK_FILE,
        PAGE_FILE,
        SIMILARITY_PAGE,
        SIMILARITY_TABLE,
    ];
    let files = own
        .into_iter()
        .chain(IMPORT_FORMATS.map(|format| format.file));
    let mut folders = ReportFolders::beside(files.chain(parts.iter().copied()));
    let with_folder = |member: Member| {
        let login = grade_report::printable(&member.identity.login).replace('\n', "␊");
        StudentToGrade {
            folder: folders.name_for(&login),
            member,
            teammates: Vec::new(),
        }
    };
    members.into_iter().map(with_folder).collect()
}
