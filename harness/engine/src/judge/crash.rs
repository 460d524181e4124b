//! Finds the exception that ended a run, and the line of the student's code that raised it.

use grade_common::Tree;
use grade_common::text::{lossless, shortened};
use grade_results::Location;
use grade_sandbox::{Ending, Outcome};
use grade_suite::entry;

use crate::execute::attempt::Attempt;
use crate::runtime::{self, Frame};

/// A longer report comes from endless recursion, so only its start and its end are read.
const MOST_BYTES: usize = 128 << 10;

/// An uncaught exception, or a sanitizer's report.
pub struct Crash {
    pub name: String,
    pub message: String,
    pub location: Option<Location>,
    pub was_caught: bool,
}

impl Crash {
    /// Returns the first exception that any stage reports.
    pub fn of(attempt: &Attempt) -> Option<Self> {
        attempt.stage_runs.iter().find_map(|stage_run| {
            let Outcome {
                ending,
                stdout,
                stderr,
                ..
            } = &stage_run.execution.outcome;
            let printed = match ending {
                Ending::Exceeded(_) => return None,
                // PHP reports on standard output unless it is told otherwise.
                Ending::Exited(1..) if stderr.is_empty() => stdout,
                _ => Some(stderr).filter(|printed| !printed.is_empty())?,
            };
            let text = match printed.len().checked_sub(MOST_BYTES) {
                Some(excess) => lossless(
                    &[
                        &printed[..MOST_BYTES / 2],
                        &printed[excess + MOST_BYTES / 2..],
                    ]
                    .concat(),
                )
                .into_owned(),
                None => lossless(printed).into_owned(),
            };
            let exception = runtime::ALL
                .iter()
                .find_map(|runtime| runtime.uncaught_exception(&text))?;
            let location = exception
                .frames
                .iter()
                .take(200)
                .find_map(|frame| locate(frame, &stage_run.built.tree, &stage_run.job.folder));
            Some(Self {
                name: shortened(&exception.name, 100),
                message: shortened(&exception.message, 200),
                location,
                was_caught: exception.was_caught,
            })
        })
    }

    /// Describes the crash, for example as `KeyError: 'a' (main.py, line 4)`.
    pub fn describe(&self) -> String {
        let mut text = self.name.clone();
        text.extend(
            (!self.message.is_empty()).then(|| format!(": {}", shortened(&self.message, 120))),
        );
        text.extend(
            self.location
                .iter()
                .map(|Location { file, line }| format!(" ({file}, line {line})")),
        );
        text
    }
}

/// Returns the frame's place in the submission, or `None` for a frame in a library.
fn locate(frame: &Frame, tree: &Tree, folder: &str) -> Option<Location> {
    let name = frame.file.replace("/./", "/");
    let name = name.trim_start_matches("./");
    let exists = |path: &String| tree.get(path).is_some();
    let file = match name.split_once("/work/") {
        Some(_) if name.starts_with('/') => name
            .match_indices("/work/")
            .map(|(start, mark)| name[start + mark.len()..].to_owned())
            .find(exists),
        _ if name.starts_with('/') => None,
        // The JVM prints a file's name without its folder.
        _ => Some(entry::join(folder, name)).filter(exists).or_else(|| {
            let mut below = tree
                .files()
                .map(|(path, _)| path)
                .filter(|path| path.starts_with(folder));
            below
                .find(|path| {
                    path.strip_suffix(name)
                        .is_some_and(|above| above.ends_with('/'))
                })
                .map(str::to_owned)
        }),
    };
    Some(Location {
        file: file?,
        line: frame.line,
    })
}
