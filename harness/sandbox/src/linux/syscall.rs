//! Turns the result of a raw system call into an `io::Result`.

use std::io;

/// Returns the call's result, or the error that it left in `errno`.
pub fn checked(result: libc::c_long) -> io::Result<libc::c_long> {
    if result < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(result)
    }
}
