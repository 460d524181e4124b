//! Joins uploads that complete each other.

use std::sync::Arc;

use grade_common::{Entry, Tree, Unusable};
use grade_suite::Config;

use super::candidate::{Candidate, Form, content};
use crate::contents::Contents;
use crate::file_kind::FileKind;
use crate::folder::unreadable;
use crate::{names, rules, trees};

/// The upload that leads, with what has been added to it.
pub struct Merged {
    contents: Contents,
    name: String,
    /// Where the program lies, with a `/` at the end.
    wrapper: String,
}

/// An upload's files, and where they are to go.
struct Addition {
    tree: Arc<Tree>,
    /// Taken from the start of each path.
    old_wrapper: String,
    /// Put in its place.
    new_wrapper: String,
}

impl Addition {
    /// Each file's path in the upload, and in the merged tree.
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

    /// The paths at which `target` has something else.
    fn clashes(&self, target: &Tree) -> Vec<String> {
        let clashes = |(from, to): &(&str, String)| {
            let present = target.get(to);
            present.is_some() && present.map(content) != self.tree.get(from).map(content)
        };
        self.moves().filter(clashes).map(|(_, to)| to).collect()
    }

    /// What `target` has already stays as it is.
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
    pub fn new(leader: Candidate) -> Self {
        Self {
            contents: leader.contents,
            name: leader.tag.name,
            wrapper: leader.program.wrapper,
        }
    }

    /// Adds another part of the program: beside the first, or in a folder if their files clash.
    pub fn add_part(&mut self, part: Candidate) -> Result<(), Unusable> {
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

    /// Adds an upload that holds no entry point, unless it can only do harm.
    pub fn add_accessory(
        &mut self,
        upload: Candidate,
        suite: Option<&Config>,
    ) -> Result<(), Unusable> {
        let Candidate {
            tag,
            contents: Contents { tree, notices, .. },
            ..
        } = upload;
        if tree
            .files()
            .all(|(path, _)| FileKind::of(path) == FileKind::Media)
        {
            self.note(format!(
                "{} was not used: it is no part of the program.",
                tag.name
            ));
            return Ok(());
        }
        // Tests keep to a folder, where no build takes them for the program's own files.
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
            return Err(rivalry(&self.name, &tag.name, names::last_part(path)));
        }

        let count_broken = |contents: &Contents| {
            suite.map(|suite| rules::count_broken_by_surplus(suite, contents))
        };
        let (before, broken_before) = (self.contents.tree.clone(), count_broken(&self.contents));
        addition.apply(&mut self.contents.tree)?;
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

    /// A folder beside the program that is not there yet, with a `/` at the end.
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

/// For two uploads of which nothing tells the one that counts.
pub fn rivalry(first: &str, second: &str, file: &str) -> Unusable {
    Unusable::ours(format!(
        "it is in doubt which upload counts: {first} and {second} differ, and both hold {file}; \
         remove the one that does not count from the hand-ins"
    ))
}
