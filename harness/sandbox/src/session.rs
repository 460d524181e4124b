//! Starts a new session, so that jobs cannot reach the terminal of whoever started `grade`.

use std::io;

/// Calls `setsid` directly. gVisor returns 0 from it, and `rustix` would panic on that.
pub fn start_session() -> io::Result<()> {
    // SAFETY: the call has no arguments.
    if unsafe { libc::setsid() } < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}
