//! Leaving the session of whoever started `grade`.

use std::io;

/// `setsid`, without its result: gVisor gives 0 there, which `rustix` takes for impossible.
pub fn start_session() -> io::Result<()> {
    // SAFETY: the call has no arguments.
    if unsafe { libc::setsid() } < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}
