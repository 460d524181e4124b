//! Holds a hand-in to the rules of its handout.

mod document;
mod header;
mod layout;
mod own_tests;

use grade_results::{RuleOutcome, RuleResult};
use grade_suite::Examiner;
use grade_suite::hand_in::{Check, FileGlob, HandInRule};

pub use self::document::{PAGE_COUNTER_ARGUMENT, serve_as_page_counter};
use crate::Contents;

/// What is known of the author. A rule that needs more is left unchecked.
#[derive(Debug, Clone, Copy, Default)]
pub struct Writer<'a> {
    pub login: Option<&'a str>,
    pub name: Option<&'a str>,
}

type Finding = (RuleOutcome, String);
type File<'a> = (&'a str, &'a [u8]);

struct Subject<'a> {
    contents: &'a Contents,
    writer: Writer<'a>,
    /// The folders that hold every file, with a `/` at the end.
    wrapper: &'a str,
    /// With their paths from within the wrapper, and only the heads of those that are cut short.
    files: Vec<File<'a>>,
}

/// A result for each of the suite's rules that applies.
pub fn check(examiner: &dyn Examiner, contents: &Contents, writer: Writer<'_>) -> Vec<RuleResult> {
    let subject = Subject::new(contents, writer);
    let has = |glob: &FileGlob| !subject.matching(std::slice::from_ref(glob)).is_empty();
    let applies = |rule: &&HandInRule| {
        rule.when.as_ref().is_none_or(has) && !rule.unless.as_ref().is_some_and(has)
    };
    let result = |rule: &HandInRule| {
        let (outcome, finding) = match &rule.check {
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
            finding,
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

impl<'a> Subject<'a> {
    fn new(contents: &'a Contents, writer: Writer<'a>) -> Self {
        let paths = || contents.tree.files().map(|(path, _)| path);
        let first = paths().next().unwrap_or_default();
        let mut folders = first.rmatch_indices('/').map(|(end, _)| &first[..=end]);
        let wrapper = folders
            .find(|it| paths().all(|path| path.starts_with(it)))
            .unwrap_or("");
        let files = contents
            .tree
            .files()
            .map(|(path, bytes)| (&path[wrapper.len()..], bytes));
        Self {
            contents,
            writer,
            wrapper,
            files: files.collect(),
        }
    }

    fn matching(&self, globs: &[FileGlob]) -> Vec<File<'a>> {
        let matchers: Vec<_> = globs
            .iter()
            .filter_map(|it| it.matcher(self.writer.login))
            .collect();
        let is_match = |(path, _): &File<'_>| matchers.iter().any(|it| it.is_match(path));
        self.files.iter().copied().filter(is_match).collect()
    }

    fn is_cut_short(&self, path: &str) -> bool {
        self.contents
            .tree
            .is_cut_short(&format!("{}{path}", self.wrapper))
    }

    fn read_whole(&self, path: &str) -> std::io::Result<Vec<u8>> {
        self.contents
            .tree
            .read_whole(&format!("{}{path}", self.wrapper))
    }

    fn alternatives(&self, globs: &[FileGlob]) -> String {
        globs
            .iter()
            .map(|glob| glob.shown(self.writer.login))
            .collect::<Vec<_>>()
            .join(" or ")
    }

    /// Kept, unless that rests on a login that is not known.
    fn kept_by_name(&self, globs: &[FileGlob]) -> Finding {
        match self.writer.login.is_none() && globs.iter().any(FileGlob::needs_login) {
            true => unchecked("the login is not known"),
            false => kept(),
        }
    }
}

fn kept() -> Finding {
    (RuleOutcome::Kept, String::new())
}

fn broken(finding: String) -> Finding {
    (RuleOutcome::Broken, finding)
}

fn unchecked(reason: &str) -> Finding {
    (RuleOutcome::Unchecked, reason.to_owned())
}

/// Broken if there are any offenders, which the finding lists after `lead`.
fn offending(lead: &str, offenders: &[impl AsRef<str>]) -> Finding {
    match offenders {
        [] => kept(),
        _ => broken(format!("{lead} {}", crate::names::listed(offenders))),
    }
}
