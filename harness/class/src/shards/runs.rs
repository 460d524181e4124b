//! Joins the shards of `grade run`, each of which holds some tests of every submission.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use grade_course::sharding;
use grade_results::{Record, Results};

use crate::error::ClassError;
use crate::files::names::RESULTS_FILE;

/// Returns the complete results of each submission, by the name of its folder.
pub fn join_runs(folders: &[PathBuf]) -> Result<BTreeMap<OsString, Record>, ClassError> {
    let mut by_submission = BTreeMap::<_, Vec<_>>::new();
    for folder in folders {
        for path in records_in(folder)? {
            let name = path.parent().and_then(Path::file_name).unwrap_or_default();
            by_submission.entry(name.to_owned()).or_default().push(path);
        }
    }
    let mut merged = BTreeMap::new();
    for (name, paths) in by_submission {
        let records =
            sharding::read_in_order(paths, |part: &mut Record| part.results.shard.take())?;
        let parts = records.into_iter().map(|record| record.content);
        let (results, runs): (_, Vec<_>) = parts.map(|part| (part.results, part.runs)).unzip();
        let mut whole = Record::from(joined(results));
        whole.runs.extend(runs.into_iter().flatten());
        merged.insert(name, whole);
    }
    Ok(merged)
}

/// Returns the `results.json` of each submission in a shard's folder.
fn records_in(folder: &Path) -> Result<Vec<PathBuf>, ClassError> {
    let entries = folder
        .read_dir()
        .map_err(|source| ClassError::UnreadableShard {
            path: folder.to_owned(),
            source,
        })?;
    let paths = entries
        .flatten()
        .map(|entry| entry.path().join(RESULTS_FILE));
    let records: Vec<_> = paths.filter(|path| path.exists()).collect();
    if records.is_empty() {
        return Err(ClassError::UnfinishedShard {
            path: folder.to_owned(),
        });
    }
    Ok(records)
}

fn joined(mut parts: Vec<Results>) -> Results {
    let tests = sharding::gather(
        parts
            .iter_mut()
            .map(|part| std::mem::take(&mut part.tests))
            .collect(),
    );
    let mut results = Results {
        tests,
        notices: union(&parts, |part| &part.notices, Clone::clone),
        tasks: union(&parts, |part| &part.tasks, |task| task.name.clone()),
        ..parts[0].clone()
    };
    results.environment.tools = union(&parts, |part| &part.environment.tools, Clone::clone);
    if parts
        .iter()
        .any(|part| part.environment.sandbox != results.environment.sandbox)
    {
        results
            .notices
            .push("The shards ran at different sandbox levels.".into());
    }
    // Scores and causes depend on all tests, so they are computed again from the joined list.
    grade_engine::tally(&mut results);
    grade_engine::drop_empty_groups(&mut results);
    grade_explain::explain(&mut results);
    results
}

/// Returns the distinct items of all parts. The longest list goes first, because it best shows
/// their order.
fn union<T: Clone, K: PartialEq>(
    parts: &[Results],
    list: impl Fn(&Results) -> &Vec<T>,
    key: impl Fn(&T) -> K,
) -> Vec<T> {
    let mut lists: Vec<_> = parts.iter().map(list).collect();
    lists.sort_by_key(|list| std::cmp::Reverse(list.len()));
    let mut all = Vec::new();
    for item in lists.into_iter().flatten() {
        if !all.iter().any(|known| key(known) == key(item)) {
            all.push(item.clone());
        }
    }
    all
}
