//! `--watch`: waiting for a save.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use crate::failure::{Failure, Result};

/// An editor's save is several events, and "save all" many more.
const QUIET: Duration = Duration::from_millis(150);

/// Notices changes to a submission, also those made while it is being graded.
pub struct Saves {
    _watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    submission: PathBuf,
    /// What `grade` itself writes.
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
        // A file is saved by replacing it, which only its folder's watch sees.
        let watched = match submission.parent().filter(|_| submission.is_file()) {
            Some(folder) => watcher.watch(folder, RecursiveMode::NonRecursive),
            None => watcher.watch(&submission, RecursiveMode::Recursive),
        };
        watched.map_err(|error| refuse(&error))?;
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

    /// Returns once something has changed, and then nothing for a moment.
    pub fn wait(&self) -> Result<()> {
        let mut events = self.events.iter().flatten();
        events
            .find(|event| self.is_a_save(event))
            .ok_or_else(|| Failure::fault("the watch on the submission ended"))?;
        while self.events.recv_timeout(QUIET).is_ok() {}
        Ok(())
    }

    fn is_a_save(&self, event: &Event) -> bool {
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
        let is_litter = |name: &str| {
            name.starts_with(['.', '#']) || name.ends_with('~') || name == "__pycache__"
        };
        !self.ignored.iter().any(|folder| path.starts_with(folder))
            && !within.iter().any(|name| is_litter(&name.to_string_lossy()))
    }
}
