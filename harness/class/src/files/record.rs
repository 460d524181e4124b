//! Writes a class's record, page and gradebooks.

use std::path::Path;

use grade_report::class::{IMPORT_FORMATS, gradebook};
use grade_results::Class;

use super::names::{GRADEBOOK_FILE, PAGE_FILE, RECORD_FILE};
use super::stale::remove_stale;
use super::write::{WriteError, write_files};

/// Writes the class's files in place of those of the `earlier` run, and notes what changed.
///
/// A shard gets only its record, because its gradebook could be mistaken for the whole class's.
pub fn write_class(
    class: &mut Class,
    earlier: Option<Class>,
    out: &Path,
) -> Result<(), WriteError> {
    let is_comparable = |earlier: &&Class| earlier.shard.is_none() && class.shard.is_none();
    if let Some(earlier) = earlier.as_ref().filter(is_comparable) {
        class.changes = grade_course::changes(earlier, class);
    }
    let mut files = Vec::new();
    if class.shard.is_none() {
        files.push((GRADEBOOK_FILE, gradebook(class)));
        for format in IMPORT_FORMATS {
            files.extend((format.render)(class).map(|text| (format.file, text)));
        }
        files.push((PAGE_FILE, grade_report::class_html(class)));
    }
    files.push((RECORD_FILE, serde_json::to_string(class)? + "\n"));
    write_files(
        out,
        files.iter().map(|(name, text)| (*name, text.as_bytes())),
    )?;
    // Shards may be run one after another into one folder, so a shard removes nothing.
    if let Some(earlier) = earlier.filter(|_| class.shard.is_none()) {
        remove_stale(&earlier, class, out);
    }
    Ok(())
}
