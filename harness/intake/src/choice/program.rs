//! Finds the parts of the program that a tree of files holds.

use std::collections::BTreeMap;

use grade_common::Tree;
use grade_suite::{Config, Task, entry};

use crate::{names, trees};

/// The parts of the program that one tree holds.
#[derive(Default)]
pub struct Program {
    /// The path of each task's entry point. If the suite names no entry points, every code file is
    /// a part.
    parts: BTreeMap<String, String>,
    /// The number of tasks that name an entry point.
    wanted: usize,
    /// The path of the folder that holds the program, with a `/` at the end.
    pub wrapper: String,
}

impl Program {
    pub fn in_tree(tree: &Tree, suite: Option<&Config>) -> Self {
        let names_entry = |task: &&Task| {
            !task.start.is_empty() && task.start.iter().all(|start| start.entry.is_some())
        };
        let tasks = suite.iter().flat_map(|suite| &suite.tasks);
        let tasks: Vec<_> = tasks.filter(names_entry).collect();
        let mut program = Self {
            parts: BTreeMap::new(),
            wanted: tasks.len(),
            wrapper: trees::wrapper(tree).to_owned(),
        };
        if tasks.is_empty() {
            let named = |(path, _)| (names::last_part(path).to_owned(), path.to_owned());
            program.parts = trees::code(tree).map(named).collect();
        }
        for task in tasks {
            if let Some(found) = task.start.iter().find_map(|start| entry::find(tree, start)) {
                // The folder of an entry point such as `student/main.php` is not a wrapper.
                program.wrapper.truncate(
                    entry::join(&found.folder, "")
                        .len()
                        .min(program.wrapper.len()),
                );
                program.parts.insert(task.name.clone(), found.path());
            }
        }
        program
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// Returns true if the parts come from the suite's entry points, and not from a guess at which
    /// files are code.
    pub fn is_certain(&self) -> bool {
        self.wanted > 0
    }

    pub fn is_complete(&self) -> bool {
        !self.is_empty() && self.parts.len() >= self.wanted
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.parts.values().map(String::as_str)
    }

    /// Returns the file name of a part that both programs have, if there is one.
    pub fn shared_with(&self, other: &Self) -> Option<&str> {
        let mut shared = self
            .parts
            .iter()
            .filter(|(part, _)| other.parts.contains_key(*part));
        shared.next().map(|(_, path)| names::last_part(path))
    }

    /// Returns true if this program has a part that `other` lacks.
    pub fn adds_to(&self, other: &Self) -> bool {
        self.parts
            .keys()
            .any(|part| !other.parts.contains_key(part))
    }
}
