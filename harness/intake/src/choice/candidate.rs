//! One of a student's uploads, read.

use grade_common::{Entry, Tree, Unusable};
use grade_suite::Config;

use super::program::Program;
use crate::contents::Contents;
use crate::names::{self, Numbered};
use crate::{limits, trees};

/// Words that mark an upload as tests.
const TEST_WORDS: [&str; 6] = [
    "test",
    "tests",
    "testy",
    "testcases",
    "examples",
    "priklady",
];
/// Words that mark an upload as documents.
const DOCUMENT_WORDS: [&str; 7] = [
    "doc",
    "docs",
    "documentation",
    "dokumentace",
    "dokumentation",
    "report",
    "screenshots",
];

/// How an upload came, in the order of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Archive,
    Folder,
    Loose,
}

/// What tells an upload from the student's others.
#[derive(Debug, Clone)]
pub struct Tag {
    /// What the teacher finds it under.
    pub name: String,
    pub form: Form,
    /// Whose name it came under. Only versions under one name can be compared.
    pub owner: String,
    /// The student's name for it, without an extension and a copy number.
    pub title: String,
    /// Higher for a later upload.
    pub version: u64,
}

/// An upload that could be read.
pub struct Candidate {
    pub tag: Tag,
    pub contents: Contents,
    pub program: Program,
}

/// An upload that could not be read.
pub struct Unread {
    pub tag: Tag,
    pub unusable: Unusable,
}

/// All uploads of one student.
#[derive(Default)]
pub struct Candidates {
    pub(super) read: Vec<Candidate>,
    pub(super) unread: Vec<Unread>,
}

impl Tag {
    /// For a file or folder that bears the student's own name for it.
    pub fn new(name: &str, form: Form) -> Self {
        let own_name = names::last_part(name);
        let stem = match form {
            Form::Folder if !names::claims_to_be_archive(own_name) => names::folder_stem(own_name),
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

    /// Whether both are one upload, in the same or in another version.
    pub fn is_kin_of(&self, other: &Self) -> bool {
        self.owner == other.owner && self.title == other.title
    }

    pub fn is_titled_as_tests(&self) -> bool {
        self.has_word(&TEST_WORDS)
    }

    pub fn is_titled_as_accessory(&self) -> bool {
        self.is_titled_as_tests() || self.has_word(&DOCUMENT_WORDS)
    }

    fn has_word(&self, words: &[&str]) -> bool {
        let title = names::plain_words(&self.title);
        title.iter().any(|word| words.contains(&word.as_str()))
    }
}

impl Candidate {
    pub fn tree(&self) -> &Tree {
        &self.contents.tree
    }

    /// Whether `other` starts from the same files, and has all of this one's code.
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

/// What an entry holds, whatever its run bit.
pub fn content(entry: &Entry) -> Option<&[u8]> {
    match entry {
        Entry::File { bytes, .. } => Some(bytes),
        Entry::Link(target) => Some(target.as_bytes()),
        Entry::Folder => None,
    }
}

impl Candidates {
    /// Refuses uploads that together hold more than one hand-in may.
    pub fn add(
        &mut self,
        tag: Tag,
        outcome: Result<Contents, Unusable>,
        suite: Option<&Config>,
    ) -> Result<(), Unusable> {
        match outcome {
            Ok(contents) => {
                let program = Program::in_tree(&contents.tree, suite);
                self.read.push(Candidate {
                    tag,
                    contents,
                    program,
                });
            }
            Err(unusable) => self.unread.push(Unread { tag, unusable }),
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
