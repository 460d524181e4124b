//! Writes sets of files so that none is left half-written.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use grade_results::Record;

use super::names::{JUNIT_FILE, PAGE_FILE, RESULTS_FILE};

/// The lock that is held while a set of files is being written.
static WRITING: Mutex<()> = Mutex::new(());

/// The reason why a report could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The file system refused the file.
    #[error("cannot write {}: {source}; {}", path.display(), suggested_fix(source))]
    Io {
        /// The path of the file or folder.
        path: PathBuf,
        /// The underlying error.
        source: io::Error,
    },
    /// A record could not be converted to JSON.
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

fn suggested_fix(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "free some space, or write elsewhere"
        }
        _ => "name a folder that you can write to",
    }
}

/// Waits for the current write to finish, and blocks further writes until the guard is dropped.
///
/// A signal handler takes this lock before it exits, so that it leaves no half-written report.
pub fn pause_writes() -> MutexGuard<'static, ()> {
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes files into `folder`. All are written to temporary files before any is replaced, so that a
/// full disk leaves the old set intact.
pub fn write_files<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Result<(), WriteError> {
    let _writing = pause_writes();
    let failure = |path: &Path, source| WriteError::Io {
        path: path.to_owned(),
        source,
    };
    let stage = |path: &Path, bytes: &[u8]| {
        let parent = path.parent().unwrap_or(folder);
        fs::create_dir_all(parent)?;
        // Temporary files are private by default. A report gets the usual mode, less the umask.
        let mut file = tempfile::Builder::new()
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(parent)?;
        file.as_file_mut().write_all(bytes)?;
        Ok(file.into_temp_path())
    };
    let mut staged = Vec::new();
    for (name, bytes) in files {
        let path = folder.join(name);
        staged.push((
            stage(&path, bytes).map_err(|error| failure(&path, error))?,
            path,
        ));
    }
    staged.into_iter().try_for_each(|(file, path)| {
        file.persist(&path)
            .map_err(|refusal| failure(&path, refusal.error))
    })
}

/// Writes one submission's reports. To add a report, add a line to the list in this function.
pub fn write_reports(folder: &Path, record: &Record) -> Result<(), WriteError> {
    let results = &record.results;
    let reports = [
        (JUNIT_FILE, grade_report::junit(results)),
        (PAGE_FILE, grade_report::html(results)),
        // The record is written last, so that its presence shows that the other reports exist.
        (RESULTS_FILE, serde_json::to_string_pretty(record)? + "\n"),
    ];
    let files = reports.iter().map(|(name, text)| (*name, text.as_bytes()));
    write_files(folder, files)
}
