//! Formats that an installed `bsdtar` turns into a tar stream.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use grade_engine::Unusable;
use wait_timeout::ChildExt;

use super::{MAX_STREAM_BYTES, too_large};

const TIME_LIMIT: Duration = Duration::from_secs(30);

/// A failure is ours: `bsdtar` also fails on sound archives, such as solid RAR 4 ones.
pub fn convert(archive: &[u8]) -> Result<Vec<u8>, Unusable> {
    let (stream, complaint) = run(archive).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            Unusable::ours("reading it takes bsdtar, which is not installed; install libarchive-tools")
        }
        _ => Unusable::ours(format!("bsdtar could not be run: {error}")),
    })?;
    match complaint {
        _ if stream.len() as u64 == MAX_STREAM_BYTES => Err(too_large()),
        Some(it) => Err(Unusable::ours(format!("bsdtar failed ({it}); unpack it by hand"))),
        None => Ok(stream),
    }
}

fn run(archive: &[u8]) -> io::Result<(Vec<u8>, Option<String>)> {
    let folder = tempfile::tempdir().map_err(io::Error::other)?;
    let create = |name| std::fs::File::create(folder.path().join(name));
    create("archive")?.write_all(archive)?;
    // -P keeps a path that escapes as it is, so that it is refused as in any other archive.
    let mut child = Command::new("bsdtar")
        .args(["-cPf", "-", "--format", "gnutar", "@archive"])
        .current_dir(folder.path())
        .env("LC_ALL", "C.UTF-8")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(create("errors")?)
        .spawn()?;
    let pipe = child.stdout.take().ok_or_else(|| io::Error::other("no pipe"))?;
    let mut stream = Vec::new();
    let status = std::thread::scope(|scope| {
        scope.spawn(|| pipe.take(MAX_STREAM_BYTES).read_to_end(&mut stream));
        let status = child.wait_timeout(TIME_LIMIT);
        child.kill().and_then(|()| child.wait()).and(status)
    })?;
    let errors = std::fs::read(folder.path().join("errors"))?;
    let errors = String::from_utf8_lossy(&errors);
    let complaint = match (status, errors.lines().next()) {
        (None, _) => Some(format!("it took more than {} s", TIME_LIMIT.as_secs())),
        (_, Some(line)) => Some(line.chars().take(200).collect()),
        (Some(status), None) => (!status.success()).then(|| status.to_string()),
    };
    Ok((stream, complaint))
}
