//! Finds the obstacles that a runtime meets whatever program it runs.

use std::io;
use std::sync::Arc;

use grade_sandbox::{Ending, Entry, Job, Tree};
use grade_suite::entry;

use super::incident::Incident;
use super::investigation::Investigation;
use super::obstacle::Suspect;
use crate::execute::command::Command;
use crate::execute::runner::{JobRequest, Runner};
use crate::host::Host;
use crate::run_error::RunError;

/// Runs the command of `order` with every file that it names emptied, and lists the obstacles that
/// it meets. The list is empty unless that run succeeds, because an obstacle that stops even the
/// empty program is not harmless.
pub fn suspects_of_empty_program(
    host: &Host,
    command: &Command,
    runner: &mut Runner<'_>,
    request: JobRequest<'_>,
) -> Result<Vec<Suspect>, RunError> {
    // The suite's own programs are not among the files, so they would not be emptied.
    let tree = emptied_tree(request).ok().filter(|_| !command.is_trusted);
    let Some(tree) = &tree.map(Arc::new) else {
        return Ok(Vec::new());
    };
    let names = request.job.files.iter().map(|(name, _)| name.clone());
    let job = &Job {
        files: names.map(|name| (name, Default::default())).collect(),
        stdin: Default::default(),
        ..request.job.clone()
    };
    let request = JobRequest {
        tree,
        job,
        ..request
    };
    let traced = runner.trace(request, None)?;
    let Some(traced) = traced.filter(|traced| traced.outcome.ending == Ending::Exited(0)) else {
        return Ok(Vec::new());
    };
    let mut investigation = Investigation::open(&Incident {
        host,
        command,
        tree,
        outcome: &traced.outcome,
        trace: traced.trace.as_deref(),
    });
    investigation.find_needed_libraries(host, runner, request, None)?;
    Ok(investigation.suspects().to_vec())
}

/// Makes a tree with only the files that the command names. Each is empty but for its `#!` line.
fn emptied_tree(request: JobRequest<'_>) -> io::Result<Tree> {
    let Job { argv, folder, .. } = request.job;
    let mut tree = Tree::default();
    if !folder.is_empty() {
        tree.insert(folder, Entry::Folder)?;
    }
    for word in argv {
        let path = entry::join(folder, word.trim_start_matches("./"));
        if let Some(Entry::File { bytes, executable }) = request.tree.get(&path) {
            let first_line = bytes.split_inclusive(|&byte| byte == b'\n').next();
            let kept = first_line.filter(|line| line.starts_with(b"#!"));
            tree.insert(
                &path,
                Entry::file(kept.unwrap_or_default().to_vec(), *executable),
            )?;
        }
    }
    Ok(tree)
}
