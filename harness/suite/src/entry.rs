//! Finds a submission's entry point.

use globset::GlobBuilder;
use grade_common::{Entry, Tree};

use crate::config::{Config, Start};

/// The folder that commands run in, and the entry point's path from there.
#[derive(Debug, Clone, Default)]
pub struct EntryPoint {
    /// The folder, relative to the top of the submission. It is empty for the top itself.
    pub folder: String,
    /// The entry point's name. It is empty if the suite names no entry point.
    pub name: String,
    /// The paths of the other files that could have been the entry point.
    pub rivals: Vec<String>,
}

impl EntryPoint {
    /// Returns the path relative to the top of the submission.
    pub fn path(&self) -> String {
        join(&self.folder, &self.name)
    }
}

/// Returns the path of `name` in `folder`. An empty folder stands for the top.
pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() {
        name.to_owned()
    } else {
        format!("{folder}/{name}")
    }
}

/// Returns the names of the files directly in `folder`, in order.
pub fn files_in<'a>(tree: &'a Tree, folder: &'a str) -> impl Iterator<Item = &'a str> {
    tree.files().filter_map(
        move |(path, _)| match path.rsplit_once('/').unwrap_or(("", path)) {
            (parent, name) if parent == folder => Some(name),
            _ => None,
        },
    )
}

/// Finds the entry point. The shallowest match wins, then the one in the exact letter case, then
/// the first by name.
pub fn find(tree: &Tree, start: &Start) -> Option<EntryPoint> {
    let Some(pattern) = &start.entry else {
        return Some(EntryPoint {
            folder: within_wrappers(tree),
            ..EntryPoint::default()
        });
    };
    let matcher = |any_case| {
        GlobBuilder::new(pattern)
            .literal_separator(true)
            .case_insensitive(any_case)
            .build()
    };
    let (loose, exact) = (
        matcher(start.any_case).ok()?.compile_matcher(),
        matcher(false).ok()?.compile_matcher(),
    );
    let depth = pattern.matches('/').count();
    let mut candidates: Vec<(&str, &str, &str)> = tree
        .entries()
        .filter(|(path, entry)| {
            **entry != Entry::Folder && !path.split('/').any(|name| name.starts_with('.'))
        })
        .map(|(path, _)| match path.rmatch_indices('/').nth(depth) {
            Some((end, _)) => (path, &path[..end], &path[end + 1..]),
            None => (path, "", path),
        })
        .filter(|(_, _, name)| loose.is_match(name))
        .collect();
    candidates
        .sort_by_key(|&(path, _, name)| (path.matches('/').count(), !exact.is_match(name), path));
    let ((_, folder, name), rivals) = candidates.split_first()?;
    let rivals = rivals.iter().map(|(path, ..)| (*path).to_owned()).collect();
    Some(EntryPoint {
        folder: (*folder).to_owned(),
        name: (*name).to_owned(),
        rivals,
    })
}

/// Returns the deepest folder that holds every file.
pub fn within_wrappers(tree: &Tree) -> String {
    let mut paths = tree.files().map(|(path, _)| path);
    let first = paths.next().unwrap_or_default();
    let last = paths.last().unwrap_or(first);
    let shared = first
        .rmatch_indices('/')
        .map(|(end, _)| end)
        .find(|&end| last.starts_with(&first[..=end]));
    first[..shared.unwrap_or(0)].to_owned()
}

impl Config {
    /// Returns the paths of the entry points that this suite finds in `tree`, and how many it looks
    /// for.
    pub fn entry_points(&self, tree: &Tree) -> (Vec<String>, usize) {
        let tasks = || self.tasks.iter().filter(|task| !task.start.is_empty());
        let found =
            tasks().filter_map(|task| task.start.iter().find_map(|start| find(tree, start)));
        (found.map(|entry| entry.path()).collect(), tasks().count())
    }
}
