//! Handles Ctrl-C and SIGTERM: ends every child process, cleans up, and leaves no half-written or
//! wrong report.

use std::sync::Once;

use grade_class::files::pause_writes;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

pub fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else {
            return;
        };
        std::thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                // This guard is never dropped, so no report is written from tests that were killed.
                let _writes_paused = pause_writes();
                grade_sandbox::close_all_sandboxes();
                crate::terminal::warn(
                    "interrupted; the same command continues from here unless --no-cache was given",
                );
                // Shells report death by a signal as 128 plus the signal's number.
                std::process::exit(128 + signal);
            }
        });
    });
}

/// Blocks forever if a signal is being handled, so that the process ends with the signal's exit
/// code.
pub fn yield_if_interrupted() {
    drop(pause_writes());
}
