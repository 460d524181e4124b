//! Implements the waiting for `--watch`.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use crate::failure::{Failure, Result};

/// The time without events after which a save is complete. One save causes several events, and
/// "save all" many more.
const QUIET: Duration = Duration::from_millis(150);

/// A watcher that notices changes to a submission, including those made while it is being graded.
pub struct Saves {
    _watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    submission: PathBuf,
    /// The folders that `grade` itself writes to.
    ignored: Vec<PathBuf>,
}

impl Saves {
    pub fn watch(submission: &Path, ignored: &[PathBuf]) -> Result<Self> {
        let refuse = |error: &dyn std::fmt::Display| {
            Failure::fault(format!(
                "cannot watch {}: {error}; grade without --watch",
                submission.display()
            ))
        };
        let submission = submission.canonicalize().map_err(|error| refuse(&error))?;
        let (sender, events) = channel();
        let mut watcher = notify::recommended_watcher(sender).map_err(|error| refuse(&error))?;
        // Editors save a file by replacing it, which only a watch on its folder can see.
        let watched = match submission.parent().filter(|_| submission.is_file()) {
            Some(folder) => watcher.watch(folder, RecursiveMode::NonRecursive),
            None => watcher.watch(&submission, RecursiveMode::Recursive),
        };
        watched.map_err(|error| refuse(&error))?;
        // The folders are created now, because only an existing path can be made canonical.
        let real = |path: &PathBuf| {
            std::fs::create_dir_all(path)
                .and_then(|()| path.canonicalize())
                .ok()
        };
        Ok(Self {
            _watcher: watcher,
            events,
            submission,
            ignored: ignored.iter().filter_map(real).collect(),
        })
    }

    /// Waits until something has changed and the events have stopped for a moment.
    pub fn wait(&self) -> Result<()> {
        let mut events = self.events.iter().flatten();
        events
            .find(|event| self.is_a_save(event))
            .ok_or_else(|| Failure::fault("the watch on the submission ended"))?;
        while self.events.recv_timeout(QUIET).is_ok() {}
        Ok(())
    }

    fn is_a_save(&self, event: &Event) -> bool {
        // Grading reads the files, and those reads must not start another run.
        let changes_content = match event.kind {
            EventKind::Access(access) => access == AccessKind::Close(AccessMode::Write),
            EventKind::Modify(ModifyKind::Metadata(_)) => false,
            _ => true,
        };
        changes_content && event.paths.iter().any(|path| self.is_the_students(path))
    }

    fn is_the_students(&self, path: &Path) -> bool {
        let Ok(within) = path.strip_prefix(&self.submission) else {
            return false;
        };
        let is_junk = |name: &str| {
            name.starts_with(['.', '#']) || name.ends_with('~') || name == "__pycache__"
        };
        !self.ignored.iter().any(|folder| path.starts_with(folder))
            && !within.iter().any(|name| is_junk(&name.to_string_lossy()))
    }
}
