//! Checks a hand-in against the rules of its handout.

mod document;
mod finding;
mod header;
mod layout;
mod own_tests;
mod subject;

use grade_results::{RuleOutcome, RuleResult};
use grade_suite::hand_in::{Check, FileGlob, HandInRule};
use grade_suite::{Config, Examiner};

pub use self::document::{PAGE_COUNTER_ARGUMENT, serve_as_page_counter};
use self::finding::Finding;
use self::subject::Subject;
pub use self::subject::Writer;
use crate::contents::Contents;

/// Returns a result for each of the suite's rules that applies.
pub fn check(examiner: &dyn Examiner, contents: &Contents, writer: Writer<'_>) -> Vec<RuleResult> {
    let subject = Subject::new(contents, writer);
    let has = |glob: &FileGlob| !subject.matching(std::slice::from_ref(glob)).is_empty();
    let applies = |rule: &&HandInRule| {
        rule.when.as_ref().is_none_or(has) && !rule.unless.as_ref().is_some_and(has)
    };
    let result = |rule: &HandInRule| {
        let Finding { outcome, text } = match &rule.check {
            Check::Archive(kinds) => layout::archive(&subject, kinds),
            Check::ArchiveName(names) => layout::archive_name(&subject, names),
            Check::Flat => layout::flat(&subject),
            Check::FileNames(pattern) => layout::file_names(&subject, pattern),
            Check::Required(globs) => layout::required(&subject, globs),
            Check::NoBinaries => layout::no_binaries(&subject),
            Check::Header {
                files,
                lines,
                holds,
            } => header::check(&subject, files, *lines, *holds),
            Check::Document { files, max_pages } => document::check(&subject, files, *max_pages),
            Check::OwnTests(tests) => own_tests::check(&subject, tests, examiner),
        };
        let HandInRule {
            name,
            about,
            penalty,
            ..
        } = rule.clone();
        RuleResult {
            name,
            about,
            penalty,
            outcome,
            finding: text,
        }
    };
    examiner
        .suite()
        .config
        .hand_in
        .iter()
        .filter(applies)
        .map(result)
        .collect()
}

/// Counts the suite's rules against extra files and folders that `contents` breaks.
pub(crate) fn count_broken_by_surplus(suite: &Config, contents: &Contents) -> usize {
    let subject = Subject::new(contents, Writer::default());
    let findings = suite.hand_in.iter().filter_map(|rule| match &rule.check {
        Check::Flat => Some(layout::flat(&subject)),
        Check::FileNames(pattern) => Some(layout::file_names(&subject, pattern)),
        Check::NoBinaries => Some(layout::no_binaries(&subject)),
        _ => None,
    });
    findings
        .filter(|finding| finding.outcome == RuleOutcome::Broken)
        .count()
}
