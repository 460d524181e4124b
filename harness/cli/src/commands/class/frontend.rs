//! Shows the progress of `grade class` in the terminal.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use grade_class::Frontend;
use grade_common::ChosenEntry;
use grade_engine::{Grader, TestEnd};

use crate::progress::Progress;
use crate::session::SessionArgs;

/// A front end that draws one progress bar for each download.
pub struct Terminal<'a> {
    session: &'a SessionArgs,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    progress: Option<Progress>,
    statistics: Vec<String>,
}

impl<'a> Terminal<'a> {
    pub fn new(session: &'a SessionArgs) -> Self {
        Self {
            session,
            state: Mutex::default(),
        }
    }

    /// Returns, for each download, a line that says how many tests ran and how long they took.
    pub fn into_statistics(self) -> Vec<String> {
        std::mem::take(&mut self.state().statistics)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Frontend for Terminal<'_> {
    fn download_started(&self, tests: usize) {
        self.state().progress = Some(Progress::new(tests));
    }

    fn test_ended(&self, end: TestEnd) {
        if let Some(progress) = &self.state().progress {
            progress.test_ended(end);
        }
    }

    fn download_finished(&self) {
        let mut state = self.state();
        if let Some(progress) = state.progress.take() {
            state.statistics.push(progress.finish());
        }
    }

    fn repeat_command(&self, grader: &Grader, entry_points: &[ChosenEntry]) -> Vec<String> {
        // Students run the command in their own folder, and should not see the teacher's paths.
        self.session
            .repeat_command_at(Some(Path::new(".")), grader, entry_points)
    }
}
