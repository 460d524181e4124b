//! Finds and removes the files that an earlier run left in the report folder.

use std::fs;
use std::path::{Path, PathBuf};

use grade_report::class::IMPORT_FORMATS;
use grade_results::Class;

use super::names::{GRADEBOOK_FILE, JUNIT_FILE, PAGE_FILE, RECORD_FILE, RESULTS_FILE};

const STUDENT_FILES: [&str; 3] = [JUNIT_FILE, PAGE_FILE, RESULTS_FILE];

/// Returns the record in `out`, if there is one that can be read.
pub fn earlier_record(out: &Path) -> Option<Class> {
    serde_json::from_slice(&fs::read(out.join(RECORD_FILE)).ok()?).ok()
}

/// Removes the files that `earlier` lists and that `now` no longer needs. No other file is touched.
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
                import_files(false).chain([GRADEBOOK_FILE, PAGE_FILE, RECORD_FILE]),
            );
        }
    }
    if earlier.worksheet.is_some() && now.worksheet.is_none() {
        for file in import_files(true) {
            let _ = fs::remove_file(out.join(file));
        }
    }
}

/// Returns the names of the course systems' worksheets, or else of their gradebooks.
fn import_files(worksheets: bool) -> impl Iterator<Item = &'static str> {
    let formats = IMPORT_FORMATS.into_iter();
    formats
        .filter(move |format| format.is_worksheet == worksheets)
        .map(|format| format.file)
}

/// Returns the folder `name` in `out`, unless it is a link or leads elsewhere. The name comes from
/// a record that may have been edited.
fn within(out: &Path, name: &str) -> Option<PathBuf> {
    let folder = out.join(name);
    let is_plain = Path::new(name).file_name() == Some(name.as_ref());
    (is_plain && !folder.is_symlink()).then_some(folder)
}

/// Removes `files` from `folder`, and then the folder itself if it is empty.
fn remove<'a>(folder: &Path, files: impl IntoIterator<Item = &'a str>) {
    for file in files {
        let _ = fs::remove_file(folder.join(file));
    }
    let _ = fs::remove_dir(folder);
}
