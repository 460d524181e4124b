//! Ctrl-C and SIGTERM: end every child, clean up, and leave no report half-written or untrue.

use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// Held while reports are written, and for good once a signal has come.
static OUTPUT: Mutex<()> = Mutex::new(());

pub fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else {
            return;
        };
        std::thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                let _for_good = hold_off();
                grade_sandbox::close_all_cells();
                crate::terminal::warn(
                    "interrupted; the same command goes on from here unless --no-cache was given",
                );
                std::process::exit(128 + signal);
            }
        });
    });
}

/// Makes a signal wait until the guard is dropped. After a signal it never returns.
pub fn hold_off() -> MutexGuard<'static, ()> {
    OUTPUT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets a signal's handling finish, so that its exit status stands.
pub fn yield_if_interrupted() {
    drop(hold_off());
}
