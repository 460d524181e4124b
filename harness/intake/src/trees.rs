//! Helpers that inspect trees of files and copy files between them.

use std::io;
use std::sync::Arc;

use grade_common::{Entry, Tree};

use crate::file_kind::FileKind;

/// Returns the path of the folder that holds every file, with a `/` at the end.
pub fn wrapper(tree: &Tree) -> &str {
    let paths = || tree.files().map(|(path, _)| path);
    let first = paths().next().unwrap_or_default();
    let mut folders = first.rmatch_indices('/').map(|(end, _)| &first[..=end]);
    folders
        .find(|folder| paths().all(|path| path.starts_with(folder)))
        .unwrap_or("")
}

/// Returns the files that may be part of a program.
pub fn code(tree: &Tree) -> impl Iterator<Item = (&str, &[u8])> {
    tree.files()
        .filter(|(path, _)| FileKind::of(path) == FileKind::Code)
}

/// Returns true if `path` is `folder` or is inside it.
pub fn is_within(path: &str, folder: &str) -> bool {
    let rest = path.strip_prefix(folder);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Copies one entry. A truncated file can still be read in full from its copy.
pub fn copy(source: &Arc<Tree>, from: &str, target: &mut Tree, to: &str) -> io::Result<()> {
    let entry = source.get(from).cloned().unwrap_or(Entry::Folder);
    let Some((_, size)) = source.cut_short().find(|(path, _)| *path == from) else {
        return target.insert(to, entry);
    };
    let (source, from) = (Arc::clone(source), from.to_owned());
    target.insert_cut_short(to, entry, size, move || source.open_whole(&from))
}
