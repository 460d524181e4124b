//! What an earlier run left in the output folder.

use std::fs;
use std::path::{Path, PathBuf};

use grade_results::Class;

use crate::commands::class_files::{RECORD_FILE, REPORTS, WORKSHEET_FILE};
use crate::output::{PAGE_FILE, RESULTS_FILE};

const STUDENT_FILES: [&str; 3] = ["junit.xml", PAGE_FILE, RESULTS_FILE];

/// The record in `out`, if there is one that can be read.
pub fn earlier_record(out: &Path) -> Option<Class> {
    serde_json::from_slice(&fs::read(out.join(RECORD_FILE)).ok()?).ok()
}

/// Removes the files that `earlier` vouches for and `now` has no use for, and no others.
pub fn remove_stale(earlier: &Class, now: &Class, out: &Path) {
    let is_kept = |folder: &String| {
        now.parts.contains(folder) || now.students.iter().any(|student| student.folder == *folder)
    };
    let folders = earlier.students.iter().map(|student| &student.folder);
    for folder in folders
        .filter(|folder| !is_kept(folder))
        .filter_map(|folder| within(out, folder))
    {
        remove(&folder, STUDENT_FILES);
    }
    let parts = earlier.parts.iter().filter(|part| !is_kept(part));
    for folder in parts.filter_map(|part| within(out, part)) {
        if let Some(part) = earlier_record(&folder) {
            remove_stale(&part, &Class::default(), &folder);
            remove(
                &folder,
                REPORTS
                    .map(|report| report.name)
                    .into_iter()
                    .chain([RECORD_FILE]),
            );
        }
    }
    if earlier.worksheet.is_some() && now.worksheet.is_none() {
        let _ = fs::remove_file(out.join(WORKSHEET_FILE));
    }
}

/// A real folder directly in `out`, whatever a record says.
fn within(out: &Path, name: &str) -> Option<PathBuf> {
    let folder = out.join(name);
    let is_plain = Path::new(name).file_name() == Some(name.as_ref());
    (is_plain && !folder.is_symlink()).then_some(folder)
}

/// The folder goes too, if nothing else is in it.
fn remove<'a>(folder: &Path, files: impl IntoIterator<Item = &'a str>) {
    for file in files {
        let _ = fs::remove_file(folder.join(file));
    }
    let _ = fs::remove_dir(folder);
}
