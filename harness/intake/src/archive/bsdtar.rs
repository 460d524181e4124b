//! Formats that an installed `bsdtar` turns into a tar stream.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use grade_common::Unusable;
use wait_timeout::ChildExt;

use super::members::Visitor;
use super::tarball;

const TIME_LIMIT: Duration = Duration::from_secs(120);

/// As [`tarball::walk`]. A failure of `bsdtar` is ours: it also fails on sound archives, such as
/// solid RAR 4 ones.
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
    let errors = tempfile::tempfile().map_err(io::Error::other)?;
    // -P keeps a path that escapes as it is, so that it is refused as in any other archive.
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
    Ok(match complaint(status?, errors)? {
        // Where we hung up, that is what it complains of.
        Some(complaint) if !has_stopped_early => Err(Unusable::ours(format!(
            "bsdtar failed ({complaint}); unpack it by hand"
        ))),
        _ => outcome,
    })
}

/// `status` is `None` if it ran out of time.
fn complaint(status: Option<ExitStatus>, mut errors: File) -> io::Result<Option<String>> {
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
