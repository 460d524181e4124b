//! Writing files whole or not at all.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use grade_results::Record;

use crate::failure::{Failure, Result};

pub const RESULTS_FILE: &str = "results.json";
pub const PAGE_FILE: &str = "index.html";

/// Writes all of the files before it replaces any, so that a full disk leaves the old set intact.
pub fn write_files<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Result<()> {
    let _no_signal = crate::interrupt::hold_off();
    let failure = |path: &Path, error: io::Error| {
        let cure = match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "free some space, or write elsewhere"
            }
            _ => "name a folder that you can write to",
        };
        Failure::fault(format!("cannot write {}: {error}; {cure}", path.display()))
    };
    let stage = |path: &Path, bytes: &[u8]| {
        let parent = path.parent().unwrap_or(folder);
        fs::create_dir_all(parent)?;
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

/// Gives the files that start with `#!` their run bit.
pub fn mark_scripts_executable<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Result<()> {
    files
        .into_iter()
        .filter(|(_, bytes)| bytes.starts_with(b"#!"))
        .try_for_each(|(name, _)| {
            fs::set_permissions(folder.join(name), Permissions::from_mode(0o755))
                .map_err(Failure::fault)
        })
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string_pretty(value)
        .map(|text| text + "\n")
        .map_err(Failure::fault)
}

/// Writes one submission's reports. A new report is one more line in this list.
pub fn write_reports(folder: &Path, record: &Record) -> Result<()> {
    let results = &record.results;
    let reports = [
        ("junit.xml", grade_report::junit(results)),
        (PAGE_FILE, grade_report::html(results)),
        // The record comes last, so that whoever finds it finds the others too.
        (RESULTS_FILE, json(record)?),
    ];
    let files = reports.iter().map(|(name, text)| (*name, text.as_bytes()));
    write_files(folder, files)
}
