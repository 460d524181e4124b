//! A hand-in as the rules see it.

use grade_suite::hand_in::FileGlob;

use super::finding::{Finding, kept, unchecked};
use crate::contents::Contents;

/// The known details of the author. A rule that needs a missing detail is left unchecked.
#[derive(Debug, Clone, Copy, Default)]
pub struct Writer<'a> {
    /// The login, from the roster or from the hand-in's name.
    pub login: Option<&'a str>,
    /// The author's full name.
    pub name: Option<&'a str>,
}

/// A file's path, and the part of its content that is in memory.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub path: &'a str,
    pub bytes: &'a [u8],
}

/// The hand-in that is checked.
pub struct Subject<'a> {
    pub contents: &'a Contents,
    pub writer: Writer<'a>,
    /// The path of the folder that holds every file, with a `/` at the end.
    pub wrapper: &'a str,
    /// The files, with paths relative to the wrapper. A truncated file has only its first bytes.
    pub files: Vec<File<'a>>,
}

impl<'a> Subject<'a> {
    pub fn new(contents: &'a Contents, writer: Writer<'a>) -> Self {
        let wrapper = crate::trees::wrapper(&contents.tree);
        let files = contents.tree.files().map(|(path, bytes)| File {
            path: &path[wrapper.len()..],
            bytes,
        });
        Self {
            contents,
            writer,
            wrapper,
            files: files.collect(),
        }
    }

    pub fn matching(&self, globs: &[FileGlob]) -> Vec<File<'a>> {
        let matchers: Vec<_> = globs
            .iter()
            .filter_map(|glob| glob.matcher(self.writer.login))
            .collect();
        let is_match =
            |File { path, .. }: &File<'_>| matchers.iter().any(|matcher| matcher.is_match(path));
        self.files.iter().copied().filter(is_match).collect()
    }

    pub fn is_cut_short(&self, path: &str) -> bool {
        self.contents
            .tree
            .is_cut_short(&format!("{}{path}", self.wrapper))
    }

    pub fn read_whole(&self, path: &str) -> std::io::Result<Vec<u8>> {
        self.contents
            .tree
            .read_whole(&format!("{}{path}", self.wrapper))
    }

    pub fn alternatives(&self, globs: &[FileGlob]) -> String {
        globs
            .iter()
            .map(|glob| glob.shown(self.writer.login))
            .collect::<Vec<_>>()
            .join(" or ")
    }

    /// Returns "kept", or "unchecked" if the globs need a login that is not known.
    pub fn kept_by_name(&self, globs: &[FileGlob]) -> Finding {
        match self.writer.login.is_none() && globs.iter().any(FileGlob::needs_login) {
            true => unchecked("the login is not known"),
            false => kept(),
        }
    }
}
