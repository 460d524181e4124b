//! Joins the shards of `grade class`, each of which holds some of the students.

use std::path::{Path, PathBuf};

use grade_course::sharding;
use grade_results::{Class, Record};

use crate::error::ClassError;
use crate::files::names::{RECORD_FILE, RESULTS_FILE};
use crate::files::record::write_class;
use crate::files::stale::earlier_record;
use crate::files::write::write_reports;

/// The kind of work that a set of shards comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum ShardedWork {
    /// Each shard graded some of the students of a class.
    Class,
    /// Each shard ran some of the tests of every submission.
    Run,
}

/// Returns the kind of work in the shards' folders. Fails if `out` is one of those folders.
pub fn inspect(folders: &[PathBuf], out: &Path) -> Result<ShardedWork, ClassError> {
    let out = out.canonicalize().ok();
    if out.is_some()
        && folders
            .iter()
            .any(|folder| folder.canonicalize().ok() == out)
    {
        return Err(ClassError::OutputIsShard);
    }
    let holds_class = |folder: &PathBuf| folder.join(RECORD_FILE).exists();
    Ok(match folders.iter().any(holds_class) {
        true => ShardedWork::Class,
        false => ShardedWork::Run,
    })
}

/// Joins the shards of a class, and writes to `out` the reports that a single run would write.
pub fn join_class(folders: &[PathBuf], out: &Path) -> Result<Class, ClassError> {
    let paths = folders.iter().map(|folder| folder.join(RECORD_FILE));
    let records = sharding::read_in_order(paths, |class: &mut Class| class.shard.take())?;
    for record in &records {
        for student in &record.content.students {
            let reports = record.report_folder(&student.folder)?;
            let results: Record = sharding::read_record(&reports.join(RESULTS_FILE))?;
            write_reports(&out.join(&student.folder), &results)?;
        }
    }
    let mut class = sharding::join_class(records);
    write_class(&mut class, earlier_record(out), out)?;
    Ok(class)
}
