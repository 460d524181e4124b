//! Suggests and uses an entry point that has another name than the suite expects.

use grade_common::{ChosenEntry, Tree};

use crate::config::{Config, Start};
use crate::entry;

/// A name that is less similar than this is suggested only if no other file could be meant.
const LEAST_LIKENESS: f64 = 0.5;

fn extension(name: &str) -> &str {
    name.rsplit('/')
        .next()
        .and_then(|name| name.rsplit_once('.'))
        .map_or("", |(_, extension)| extension)
}

/// Returns the similarity of a file's name to the wanted one, from 0 to 1.
fn likeness(wanted: &str, path: &str) -> f64 {
    let stem = |path: &str| {
        let name = path.rsplit('/').next().unwrap_or(path);
        name.rsplit_once('.')
            .map_or(name, |(stem, _)| stem)
            .to_lowercase()
    };
    strsim::normalized_damerau_levenshtein(&stem(wanted), &stem(path))
}

impl Config {
    /// Returns the submission's file that is probably meant as the entry point of `task`.
    pub fn likely_entry(&self, task: usize, tree: &Tree) -> Option<String> {
        let (taken, _) = self.entry_points(tree);
        let wanted = || {
            self.tasks[task]
                .start
                .iter()
                .filter_map(|start| start.entry.as_deref())
        };
        let rated = |path: &str| {
            let of_its_kind =
                wanted().filter(|name| extension(name).eq_ignore_ascii_case(extension(path)));
            of_its_kind
                .map(|name| likeness(name, path))
                .max_by(f64::total_cmp)
        };
        let paths = tree
            .files()
            .map(|(path, _)| path)
            .filter(|path| !taken.iter().any(|entry| entry == path));
        let candidates: Vec<_> = paths
            .filter_map(|path| Some((rated(path)?, path)))
            .collect();
        let &(best, path) = candidates
            .iter()
            .rev()
            .max_by(|one, other| one.0.total_cmp(&other.0))?;
        let is_the_only_one = candidates.len() == 1 && !extension(path).is_empty();
        (best >= LEAST_LIKENESS || is_the_only_one).then(|| path.to_owned())
    }

    /// Returns the ways to start `task`, once the entry points that were `chosen` are put in.
    pub fn starts_with_entries(
        &self,
        task: usize,
        tree: &Tree,
        chosen: &[ChosenEntry],
    ) -> Vec<Start> {
        let starts = &self.tasks[task].start;
        let is_meant = |choice: &&ChosenEntry| match &choice.task {
            Some(name) => *name == self.tasks[task].name,
            None => self
                .task_meant_by(&choice.file, tree)
                .is_some_and(|meant| self.entry_names(meant) == self.entry_names(task)),
        };
        let Some(file) = chosen
            .iter()
            .rfind(is_meant)
            .map(|choice| choice.file.trim_start_matches("./"))
        else {
            return starts.clone();
        };
        let is_of_its_kind = |start: &&Start| {
            start
                .entry
                .as_deref()
                .is_some_and(|name| extension(name) == extension(file))
        };
        let fitting = starts.iter().find(is_of_its_kind).or(starts.first());
        fitting
            .map(|start| starting_at(start, file))
            .into_iter()
            .collect()
    }

    fn entry_names(&self, task: usize) -> Vec<&str> {
        self.tasks[task]
            .start
            .iter()
            .filter_map(|start| start.entry.as_deref())
            .collect()
    }

    /// Guesses the task that `file` is for. A task whose own entry point is missing comes first,
    /// and then the one with the most similar name.
    fn task_meant_by(&self, file: &str, tree: &Tree) -> Option<usize> {
        let rating = |task: usize| {
            let is_missing = self.tasks[task]
                .start
                .iter()
                .all(|start| entry::find(tree, start).is_none());
            let names = self.entry_names(task).into_iter();
            f64::from(u8::from(is_missing)) * 2.0
                + names.map(|name| likeness(name, file)).fold(0.0, f64::max)
        };
        let startable = (0..self.tasks.len())
            .rev()
            .filter(|&task| !self.tasks[task].start.is_empty());
        startable.max_by(|&one, &other| rating(one).total_cmp(&rating(other)))
    }
}

/// Replaces the entry point. A command that contains the old name gets the new one too.
fn starting_at(start: &Start, file: &str) -> Start {
    let mut changed = Start {
        entry: Some(globset::escape(file)),
        any_case: false,
        ..start.clone()
    };
    let words = changed
        .build
        .iter_mut()
        .chain([&mut changed.command])
        .flat_map(|words| &mut words.0);
    for word in words.filter(|word| start.entry.as_deref() == Some(word.trim_start_matches("./"))) {
        *word = if word.starts_with("./") {
            "./{entry}"
        } else {
            "{entry}"
        }
        .to_owned();
    }
    changed
}
