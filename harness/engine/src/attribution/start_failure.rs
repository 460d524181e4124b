//! Finds out whose fault it is that the system would not start a program at all.

use grade_common::Unusable;
use grade_common::text::shortened;
use grade_sandbox::{Entry, Job, Tree};
use grade_suite::entry;

use super::obstacle::Obstacle;
use crate::execute::command::Command;
use crate::host::Host;
use crate::host::places::{interpreter_of, is_executable, is_system, name_of};

/// Explains why `job` was not started. `reason` is what the system said.
pub fn not_started(
    host: &Host,
    command: &Command,
    tree: &Tree,
    job: &Job,
    reason: &str,
) -> Unusable {
    let theirs = |why: &str| Unusable::theirs(format!("the program could not be started: {why}"));
    if let Some(tool) = &command.tool {
        return Unusable::ours(format!(
            "{} could not be started: {reason}; see `grade doctor`",
            tool.path.display()
        ));
    }
    let program = entry::join(&job.folder, job.argv[0].trim_start_matches("./"));
    let script = match tree.get(&program) {
        Some(Entry::File { bytes, .. }) => bytes.as_slice(),
        _ => &[],
    };
    match interpreter_of(script).filter(|path| path.is_absolute() && !host.places.is_secret(path)) {
        Some(path) if name_of(path).ends_with('\r') => theirs(
            "its #! line ends in a carriage return (CR), as on Windows; save it with LF line ends",
        ),
        Some(path) if is_executable(path) && !is_system(path) => {
            let obstacle = Obstacle::HiddenPath {
                path: path.to_owned(),
                is_opened: true,
            };
            let fault = obstacle.as_fault(host.mechanisms.level());
            Unusable::ours(format!("the program {fault}"))
        }
        Some(path) if is_system(path) && !path.exists() => {
            let path = shortened(&path.to_string_lossy(), 100);
            Unusable::ours(format!(
                "the program's #! line needs {path}, which this machine lacks; install it there"
            ))
        }
        _ => theirs(reason),
    }
}
