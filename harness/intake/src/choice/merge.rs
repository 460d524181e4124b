//! Merges uploads that complement each other.

use std::sync::Arc;

use grade_common::{Entry, Tree, Unusable};
use grade_suite::Config;

use super::uploads::{Form, ReadUpload, content};
use crate::contents::Contents;
use crate::file_kind::FileKind;
use crate::folder::unreadable;
use crate::{names, rules, trees};

/// The primary upload, with the uploads that have been added to it.
pub struct Merged {
    contents: Contents,
    name: String,
    /// The folder that holds the program, with a `/` at the end.
    wrapper: String,
}

/// An upload's files, and their destination in the merged tree.
struct Addition {
    tree: Arc<Tree>,
    /// The prefix that is removed from each path.
    old_wrapper: String,
    /// The prefix that is put in its place.
    new_wrapper: String,
}

impl Addition {
    /// Returns each file's path in the upload and its path in the merged tree.
    fn moves(&self) -> impl Iterator<Item = (&str, String)> {
        let files = self
            .tree
            .entries()
            .filter(|(_, entry)| **entry != Entry::Folder);
        files.map(|(path, _)| {
            let within = path.strip_prefix(&self.old_wrapper).unwrap_or(path);
            (path, format!("{}{within}", self.new_wrapper))
        })
    }

    /// Returns the paths at which `target` already has different content.
    fn clashes(&self, target: &Tree) -> Vec<String> {
        let clashes = |(from, to): &(&str, String)| {
            let present = target.get(to);
            present.is_some() && present.map(content) != self.tree.get(from).map(content)
        };
        self.moves().filter(clashes).map(|(_, to)| to).collect()
    }

    /// Copies the files into `target`, without replacing any that it already has.
    fn apply(&self, target: &mut Tree) -> Result<(), Unusable> {
        for (from, to) in self.moves() {
            if target.get(&to).is_none() {
                trees::copy(&self.tree, from, target, &to).map_err(unreadable)?;
            }
        }
        Ok(())
    }
}

impl Merged {
    pub fn new(primary: ReadUpload) -> Self {
        Self {
            contents: primary.contents,
            name: primary.tag.name,
            wrapper: primary.program.wrapper,
        }
    }

    /// Adds another part of the program. It goes beside the first part, or into its own folder if
    /// their files clash.
    pub fn add_part(&mut self, part: ReadUpload) -> Result<(), Unusable> {
        let mut addition = Addition {
            tree: Arc::new(part.contents.tree),
            old_wrapper: part.program.wrapper,
            new_wrapper: self.wrapper.clone(),
        };
        if !addition.clashes(&self.contents.tree).is_empty() {
            addition.new_wrapper = self.free_folder(&part.tag.title);
        }
        addition.apply(&mut self.contents.tree)?;
        self.contents.notices.extend(part.contents.notices);
        self.contents
            .special_files
            .extend(part.contents.special_files);
        self.note(format!("{} was added to {}.", part.tag.name, self.name));
        Ok(())
    }

    /// Adds an upload that has no entry point, unless it is only media or would break a hand-in
    /// rule.
    pub fn add_supplement(
        &mut self,
        upload: ReadUpload,
        suite: Option<&Config>,
    ) -> Result<(), Unusable> {
        let ReadUpload {
            tag,
            contents: Contents { tree, notices, .. },
            ..
        } = upload;
        if tree
            .files()
            .all(|(path, _)| FileKind::of(path) == FileKind::Media)
        {
            self.note(format!(
                "{} was not used: it is not part of the program.",
                tag.name
            ));
            return Ok(());
        }
        // Tests go into their own folder, so that a build does not mistake them for source files.
        let is_set_apart = tag.form != Form::Loose && tag.is_titled_as_tests();
        let addition = Addition {
            old_wrapper: if is_set_apart {
                trees::wrapper(&tree).into()
            } else {
                String::new()
            },
            new_wrapper: if is_set_apart {
                self.free_folder(&tag.title)
            } else {
                self.wrapper.clone()
            },
            tree: Arc::new(tree),
        };
        let clashes = addition.clashes(&self.contents.tree);
        let is_code = |path: &&String| FileKind::of(path) == FileKind::Code;
        if let Some(path) = clashes.iter().find(is_code).filter(|_| suite.is_some()) {
            return Err(conflict_error(
                &self.name,
                &tag.name,
                names::last_part(path),
            ));
        }

        let count_broken = |contents: &Contents| {
            suite.map(|suite| rules::count_broken_by_surplus(suite, contents))
        };
        let (before, broken_before) = (self.contents.tree.clone(), count_broken(&self.contents));
        addition.apply(&mut self.contents.tree)?;
        // Our own merging must not make the student break a rule.
        if count_broken(&self.contents) > broken_before {
            self.contents.tree = before;
            self.note(format!(
                "{} was not used: it would break a hand-in rule.",
                tag.name
            ));
            return Ok(());
        }
        self.contents.notices.extend(notices);
        self.note(match clashes.as_slice() {
            [] => format!("{} was added to {}.", tag.name, self.name),
            _ => format!(
                "{} was added to {}, which keeps its own {}.",
                tag.name,
                self.name,
                names::listed(&clashes)
            ),
        });
        Ok(())
    }

    pub fn finish(self) -> Contents {
        self.contents
    }

    fn note(&mut self, notice: String) {
        self.contents.notices.push(notice);
    }

    /// Returns an unused folder name beside the program, with a `/` at the end.
    fn free_folder(&self, title: &str) -> String {
        let mut name = names::plain_words(title).join("-");
        while name.is_empty()
            || self
                .contents
                .tree
                .get(&format!("{}{name}", self.wrapper))
                .is_some()
        {
            name.push('_');
        }
        format!("{}{name}/", self.wrapper)
    }
}

/// Returns the error for two different uploads when nothing shows which one counts.
pub fn conflict_error(first: &str, second: &str, file: &str) -> Unusable {
    Unusable::ours(format!(
        "it is in doubt which upload counts: {first} and {second} differ, and both hold {file}; \
         remove the one that does not count from the hand-ins"
    ))
}
