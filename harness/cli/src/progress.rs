//! Shows the progress of a run.

use std::sync::{Mutex, MutexGuard, PoisonError};

use grade_engine::{Origin, TestEnd};
use grade_results::Verdict;
use indicatif::{ProgressBar, ProgressStyle};

use crate::terminal::count;

/// A progress bar, which is drawn only on a terminal.
pub struct Progress {
    bar: ProgressBar,
    counts: Mutex<Counts>,
}

/// The counts of the tests that have ended.
#[derive(Default)]
struct Counts {
    failed: usize,
    run: usize,
    cached: usize,
    cached_timeouts: usize,
    not_started: usize,
    unfinished: usize,
}

impl Progress {
    pub fn new(tests: usize) -> Self {
        let style =
            ProgressStyle::with_template("{bar:30.green/dim} {pos}/{len} tests{msg}, {eta} left");
        let style = style
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("━━─");
        Self {
            bar: ProgressBar::new(tests as u64).with_style(style),
            counts: Mutex::default(),
        }
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn test_ended(&self, end: TestEnd) {
        let mut counts = self.counts();
        match end.origin {
            Origin::Cache => {
                counts.cached += 1;
                counts.cached_timeouts += usize::from(end.verdict == Verdict::Timeout);
            }
            Origin::NoStart => counts.not_started += 1,
            Origin::Unfinished => counts.unfinished += 1,
            _ => counts.run += 1,
        }
        if end.verdict != Verdict::Pass && end.origin != Origin::Unfinished {
            counts.failed += 1;
            self.bar.set_message(format!(", {} failed", counts.failed));
        }
        self.bar.inc(1);
    }

    pub fn print<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    /// Clears the bar, and returns a line that says how many tests ran and how long they took.
    pub fn finish(&self) -> String {
        self.bar.finish_and_clear();
        let counts = self.counts();
        let mut text = format!(
            "{} in {:.1} s: {} run, {} from the cache",
            count(self.bar.position() as usize, "test"),
            self.bar.elapsed().as_secs_f64(),
            counts.run,
            counts.cached
        );
        for (tests, state) in [
            (counts.not_started, "not started"),
            (counts.unfinished, "unfinished"),
        ] {
            if tests > 0 {
                text += &format!(", {tests} {state}");
            }
        }
        if counts.cached_timeouts > 0 {
            let timeouts = count(counts.cached_timeouts, "timeout");
            text +=
                &format!("\n{timeouts} came from the cache; to try again, add --retry-timeouts");
        }
        text
    }
}
