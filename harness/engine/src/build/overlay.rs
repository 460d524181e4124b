//! Joins a submission with the teacher's files that complete it.

use std::io;
use std::path::Path;

use grade_common::{Entry, Tree, Unusable};
use grade_suite::{Task, entry};

/// Returns the submission joined with the task's `around` and `over` folders, which are relative to
/// `suite`. A student's file replaces one from `around`, and a file from `over` replaces the
/// student's.
pub fn joined(submission: &Tree, task: &Task, suite: Option<&Path>) -> Result<Tree, Unusable> {
    let read = |name: &Option<String>| -> Result<Tree, Unusable> {
        let Some(name) = name else {
            return Ok(Tree::default());
        };
        let folder = suite.unwrap_or(Path::new("/")).join(name);
        let tree = folder
            .metadata()
            .and_then(|_| Tree::read(&folder, |entry| entry.file_name() == ".git"));
        tree.map_err(|error| {
            Unusable::ours(format!(
                "the teacher's files in {name} cannot be read: {error}; fix suite.toml"
            ))
        })
    };
    let (around, over) = (read(&task.around)?, read(&task.over)?);
    let top = students_top(submission, task.into.as_deref(), [&around, &over]);
    let join = || -> io::Result<Tree> {
        let mut tree = around.clone();
        for (path, entry) in submission.entries() {
            let Some(name) = path.strip_prefix(&top) else {
                continue;
            };
            let entry = match entry {
                Entry::File { executable, .. } if submission.is_cut_short(path) => Entry::File {
                    bytes: submission.read_whole(path)?,
                    executable: *executable,
                },
                entry => entry.clone(),
            };
            tree.insert(
                &entry::join(task.into.as_deref().unwrap_or_default(), name),
                entry,
            )?;
        }
        over.entries()
            .try_for_each(|(path, entry)| tree.insert(path, entry.clone()))?;
        Ok(tree)
    };
    join().map_err(|error| {
        Unusable::ours(format!(
            "the submission and the teacher's files do not fit together: {error}"
        ))
    })
}

/// Returns the folder of the submission in which the student's part starts, with a final `/`.
fn students_top(submission: &Tree, into: Option<&str>, teachers: [&Tree; 2]) -> String {
    let folders = submission
        .entries()
        .filter(|(_, entry)| **entry == Entry::Folder)
        .map(|(path, _)| path);
    let named = folders.filter(|path| into.is_some_and(|name| Path::new(path).ends_with(name)));
    if let Some(folder) = named.min_by_key(|path| path.matches('/').count()) {
        return entry::join(folder, "");
    }
    // A single folder such as `src` is not a mere wrapper if the teacher's files have one too.
    let wrappers = entry::within_wrappers(submission);
    let is_wrapper = |name: &&str| {
        !name.is_empty() && (into.is_some() || teachers.iter().all(|tree| !tree.has_folder(name)))
    };
    wrappers
        .split('/')
        .take_while(is_wrapper)
        .map(|name| format!("{name}/"))
        .collect()
}
