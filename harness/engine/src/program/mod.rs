//! A submission's answer to one task: where it starts, what starts it, and its build.

mod build;
mod command;
pub mod entry;
mod python;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use grade_sandbox::Tree;

pub use self::build::{Built, Failure};
pub use self::command::Command;
use self::entry::EntryPoint;
use crate::digest::Digest;
use crate::suite::{Start, Task};
use crate::worker::Worker;
use crate::{Grader, Submission, Unusable, toolchain};

/// What a Makefile may call.
const BUILD_TOOLS: &[&str] = &["cc", "gcc", "g++", "c++", "ld", "make", "flex", "lex", "bison", "yacc", "javac"];

pub struct Program {
    pub entry: EntryPoint,
    pub command: Command,
    pub build: Option<Command>,
    /// What `{sources}` stands for.
    pub sources: Vec<String>,
    /// A digest of how it is built and started.
    pub fingerprint: String,
    start: Start,
    tree: Arc<Tree>,
    built: OnceLock<Result<Built, Failure>>,
}

impl Program {
    pub fn locate(grader: &Grader, task: &Task, submission: &Submission) -> Result<Self, Unusable> {
        let tree = match &submission.files {
            Some(files) if !task.start.is_empty() => files.clone()?,
            _ => return Self::reference(grader, task),
        };
        let found = task.start.iter().find_map(|start| Some((start, entry::find(&tree, start)?)));
        let (start, entry) = found.ok_or_else(|| {
            let names: Vec<_> = task.start.iter().filter_map(|start| start.entry.as_deref()).collect();
            Unusable::theirs(format!("the submission has no {}", names.join(" or ")))
        })?;
        // What a build makes may be a script for one of the suite's tools.
        let suite_tools = grader.suite.config.tools.keys().filter(|_| start.command.mentions("built"));
        let helpers: Vec<_> = suite_tools.filter_map(|name| grader.tool(name).ok()).collect();
        let build = start.build.as_ref().map(|words| Command::for_submission(grader, words, &helpers)).transpose()?;
        let command = Command::for_submission(grader, &start.command, &helpers)?;
        Ok(Self::new(start.clone(), tree, entry, command, build))
    }

    fn reference(grader: &Grader, task: &Task) -> Result<Self, Unusable> {
        let missing = || Unusable::ours(format!("task {:?} has no reference; add a `reference` command", task.name));
        let command = Command::trusted(grader, task.reference.as_ref().ok_or_else(missing)?)?;
        Ok(Self::new(Start::default(), Arc::clone(&grader.no_files), EntryPoint::default(), command, None))
    }

    fn new(start: Start, tree: Arc<Tree>, entry: EntryPoint, command: Command, build: Option<Command>) -> Self {
        let extension = entry.name.rfind('.').map_or(entry.name.as_str(), |dot| &entry.name[dot..]);
        let sources = entry::files_in(&tree, &entry.folder).filter(|name| name.ends_with(extension));
        let sources = sources.map(|name| as_argument(name).into_owned()).collect();
        let mut digest = Digest::default();
        digest.value(&start);
        build.iter().chain([&command]).for_each(|command| command.add_to(&mut digest));
        for path in BUILD_TOOLS.iter().filter(|_| build.is_some()).flat_map(|name| toolchain::on_path(name)) {
            digest.stamp(&path);
        }
        Self { entry, command, build, sources, fingerprint: digest.finish(), start, tree, built: OnceLock::new() }
    }

    pub fn placeholder(&self, name: &str) -> Option<Cow<'_, str>> {
        let entry = self.entry.name.as_str();
        match name {
            "entry" => Some(as_argument(entry)),
            "entry-stem" => Some(as_argument(entry.rsplit_once('.').map_or(entry, |(stem, _)| stem))),
            _ => None,
        }
    }

    /// Builds on first use, so a run that finds every verdict in the cache builds nothing.
    pub fn built(&self, worker: &mut Worker<'_>) -> Result<&Built, &Failure> {
        self.built.get_or_init(|| build::build(self, worker)).as_ref()
    }

    pub fn build_failure(&self) -> Option<&Failure> {
        self.built.get()?.as_ref().err()
    }
}

/// A student's file name must not read as an option, or as `javac`'s `@file`.
fn as_argument(name: &str) -> Cow<'_, str> {
    if name.starts_with(['-', '@']) { format!("./{name}").into() } else { name.into() }
}
