//! Reads the archive formats that an installed `bsdtar` can convert to a tar stream.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use grade_common::Unusable;
use wait_timeout::ChildExt;

use super::members::Visitor;
use super::tarball;

const TIME_LIMIT: Duration = Duration::from_secs(120);

/// Visits the entries like [`tarball::walk`]. A failure of `bsdtar` is never the student's fault,
/// because it also fails on valid archives such as solid RAR 4 ones.
pub fn walk(archive: &File, visit: Visitor<'_>) -> Result<(), Unusable> {
    run(archive, visit).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Unusable::ours(
            "reading it takes bsdtar, which is not installed; install libarchive-tools, or \
             unpack it by hand",
        ),
        _ => Unusable::ours(format!("bsdtar could not be run: {error}")),
    })?
}

fn run(archive: &File, visit: Visitor<'_>) -> io::Result<Result<(), Unusable>> {
    // Errors go to a file, because a pipe that nobody reads could block `bsdtar`.
    let errors = tempfile::tempfile().map_err(io::Error::other)?;
    // The flag -P keeps a path that leaves the archive unchanged, so that it is refused as in any
    // other archive.
    let mut child = Command::new("bsdtar")
        .args(["-cPf", "-", "--format", "gnutar", "@-"])
        .env("LC_ALL", "C.UTF-8")
        .stdin(archive.try_clone()?)
        .stdout(Stdio::piped())
        .stderr(errors.try_clone()?)
        .spawn()?;
    let mut pipe = BufReader::new(
        child
            .stdout
            .take()
            .ok_or_else(|| io::Error::other("no pipe"))?,
    );
    // The output is read on another thread, so that this one can enforce the time limit.
    let (reading, status) = std::thread::scope(|scope| {
        let reader = scope.spawn(move || {
            let outcome = tarball::walk(&mut pipe, visit);
            (outcome, pipe.fill_buf().is_ok_and(|rest| !rest.is_empty()))
        });
        let status = child.wait_timeout(TIME_LIMIT);
        let status = child.kill().and_then(|()| child.wait()).and(status);
        (reader.join(), status)
    });
    let (outcome, has_stopped_early) =
        reading.map_err(|_| io::Error::other("its reader failed"))?;
    Ok(match error_message(status?, errors)? {
        // If we stopped reading early, `bsdtar` only complains about the closed pipe.
        Some(error_message) if !has_stopped_early => Err(Unusable::ours(format!(
            "bsdtar failed ({error_message}); unpack it by hand"
        ))),
        _ => outcome,
    })
}

/// Returns the reason why `bsdtar` failed, if it did. `status` is `None` if it ran out of time.
fn error_message(status: Option<ExitStatus>, mut errors: File) -> io::Result<Option<String>> {
    const SHOWN_BYTES: u64 = 200;
    let mut head = Vec::new();
    errors.rewind()?;
    errors.take(SHOWN_BYTES).read_to_end(&mut head)?;
    Ok(
        match (status, String::from_utf8_lossy(&head).lines().next()) {
            (None, _) => Some(format!("it took more than {} s", TIME_LIMIT.as_secs())),
            (_, Some(line)) => Some(line.to_owned()),
            (Some(status), None) => (!status.success()).then(|| status.to_string()),
        },
    )
}
