//! A student's uploads after they have been read.

use grade_common::{Entry, Tree, Unusable};
use grade_suite::Config;

use super::program::Program;
use crate::contents::Contents;
use crate::names::{self, Numbered};
use crate::{limits, trees};

/// The words that mark an upload as tests.
const TEST_WORDS: [&str; 6] = [
    "test",
    "tests",
    "testy",
    "testcases",
    "examples",
    "priklady",
];
/// The words that mark an upload as documentation.
const DOCUMENT_WORDS: [&str; 7] = [
    "doc",
    "docs",
    "documentation",
    "dokumentace",
    "dokumentation",
    "report",
    "screenshots",
];

/// The form in which an upload arrived. Earlier variants are preferred.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Archive,
    Folder,
    Loose,
}

/// The details that distinguish an upload from the student's other uploads.
#[derive(Debug, Clone)]
pub struct Tag {
    /// The name under which the teacher finds the upload.
    pub name: String,
    pub form: Form,
    /// The id that the upload came under. Versions can be compared only within one id.
    pub owner: String,
    /// The student's name for the upload, without an extension and a copy number.
    pub title: String,
    /// The version number, which is higher for a later upload.
    pub version: u64,
}

/// An upload that could be read.
pub struct ReadUpload {
    pub tag: Tag,
    pub contents: Contents,
    pub program: Program,
}

/// An upload that could not be read.
pub struct UnreadableUpload {
    pub tag: Tag,
    pub unusable: Unusable,
}

/// All uploads of one student.
#[derive(Default)]
pub struct UploadSet {
    pub(super) read: Vec<ReadUpload>,
    pub(super) unread: Vec<UnreadableUpload>,
}

impl Tag {
    /// Creates the tag of a file or folder that still has the name which the student gave it.
    pub fn new(name: &str, form: Form) -> Self {
        let own_name = names::last_part(name);
        let stem = match form {
            Form::Folder if !names::has_archive_extension(own_name) => names::folder_stem(own_name),
            _ => names::stem(own_name),
        };
        let Numbered { bare, copy } = Numbered::of(stem);
        Self {
            name: name.to_owned(),
            form,
            owner: String::new(),
            title: bare.to_lowercase(),
            version: copy,
        }
    }

    /// Returns true if both tags are for the same upload, in any version.
    pub fn is_version_of(&self, other: &Self) -> bool {
        self.owner == other.owner && self.title == other.title
    }

    pub fn is_titled_as_tests(&self) -> bool {
        self.has_word(&TEST_WORDS)
    }

    pub fn is_titled_as_supplement(&self) -> bool {
        self.is_titled_as_tests() || self.has_word(&DOCUMENT_WORDS)
    }

    fn has_word(&self, words: &[&str]) -> bool {
        let title = names::plain_words(&self.title);
        title.iter().any(|word| words.contains(&word.as_str()))
    }
}

impl ReadUpload {
    pub fn tree(&self) -> &Tree {
        &self.contents.tree
    }

    /// Returns true if `other` has the same entry points and all of this upload's code.
    pub fn is_contained_in(&self, other: &Self) -> bool {
        let has = |(path, bytes): (&str, &[u8])| {
            let same_name =
                |(theirs, _): &(&str, &[u8])| names::last_part(theirs) == names::last_part(path);
            other
                .tree()
                .files()
                .filter(same_name)
                .any(|(_, theirs)| theirs == bytes)
        };
        let starts_alike = |path| {
            let mut theirs = other.program.paths();
            theirs.any(|theirs| {
                other.tree().get(theirs).map(content) == self.tree().get(path).map(content)
            })
        };
        self.program.paths().all(starts_alike) && trees::code(self.tree()).all(has)
    }
}

/// Returns the content of an entry, ignoring its executable bit.
pub fn content(entry: &Entry) -> Option<&[u8]> {
    match entry {
        Entry::File { bytes, .. } => Some(bytes),
        Entry::Link(target) => Some(target.as_bytes()),
        Entry::Folder => None,
    }
}

impl UploadSet {
    /// Adds an upload, and fails if the uploads together exceed the size limit of a hand-in.
    pub fn add(
        &mut self,
        tag: Tag,
        outcome: Result<Contents, Unusable>,
        suite: Option<&Config>,
    ) -> Result<(), Unusable> {
        match outcome {
            Ok(contents) => {
                let program = Program::in_tree(&contents.tree, suite);
                self.read.push(ReadUpload {
                    tag,
                    contents,
                    program,
                });
            }
            Err(unusable) => self.unread.push(UnreadableUpload { tag, unusable }),
        }
        limits::check_held(
            self.read
                .iter()
                .map(|upload| upload.tree().held_bytes())
                .sum(),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.read.is_empty() && self.unread.is_empty()
    }
}
