//! Waits for the stops of one traced child. There are thousands, so each wait is a single system
//! call.

use std::time::Instant;

/// Blocks `SIGCHLD` while it exists. Do not start a process meanwhile, because it would inherit
/// that.
pub struct StopWatcher(libc::sigset_t);

impl StopWatcher {
    pub fn new() -> Self {
        // SAFETY: the set holds only integers, for which zero is valid, and the pointers are to it.
        unsafe {
            let mut signals = std::mem::zeroed();
            libc::sigemptyset(&raw mut signals);
            libc::sigaddset(&raw mut signals, libc::SIGCHLD);
            libc::sigprocmask(libc::SIG_BLOCK, &raw const signals, std::ptr::null_mut());
            Self(signals)
        }
    }

    /// Waits until `deadline`, or until a child stops or exits.
    pub fn wait_until(&self, deadline: Instant) {
        let left = deadline.saturating_duration_since(Instant::now());
        let timeout = libc::timespec {
            tv_sec: left.as_secs() as _,
            tv_nsec: left.subsec_nanos().into(),
        };
        // SAFETY: the pointers are to live values, and the call may be given none for its details.
        unsafe { libc::sigtimedwait(&raw const self.0, std::ptr::null_mut(), &raw const timeout) };
    }
}

impl Drop for StopWatcher {
    fn drop(&mut self) {
        // SAFETY: the pointer is to a live set.
        unsafe { libc::sigprocmask(libc::SIG_UNBLOCK, &raw const self.0, std::ptr::null_mut()) };
    }
}
