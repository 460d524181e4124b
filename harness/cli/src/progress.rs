//! How far a run has come.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use indicatif::{ProgressBar, ProgressStyle};

/// A bar on a terminal, and nothing when piped.
pub struct Progress {
    bar: ProgressBar,
    failed: AtomicUsize,
    cached: AtomicUsize,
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
            failed: 0.into(),
            cached: 0.into(),
        }
    }

    pub fn test_ended(&self, has_passed: bool, was_cached: bool) {
        self.cached.fetch_add(usize::from(was_cached), Relaxed);
        if !has_passed {
            self.bar.set_message(format!(
                ", {} failed",
                self.failed.fetch_add(1, Relaxed) + 1
            ));
        }
        self.bar.inc(1);
    }

    pub fn print<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    /// Clears the bar, and says how much was done in how long.
    pub fn finish(&self) -> String {
        self.bar.finish_and_clear();
        let (all, cached) = (self.bar.position() as usize, self.cached.load(Relaxed));
        let tests = crate::terminal::count(all, "test");
        format!(
            "{tests} in {:.1} s: {} run, {cached} from the cache",
            self.bar.elapsed().as_secs_f64(),
            all - cached
        )
    }
}
