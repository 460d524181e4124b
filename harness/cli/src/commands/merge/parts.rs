//! Reads the records of shards, and refuses any set of them but a whole one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_results::{FORMAT, Shard};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::failure::{Failure, Result};
use crate::output::RESULTS_FILE;

const MISSING_SHOWN: usize = 20;

fn refuse(path: &Path, problem: impl std::fmt::Display) -> Failure {
    Failure::usage(format!("{}: {problem}", path.display()))
}

pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let bytes = std::fs::read(path).map_err(|it| {
        refuse(
            path,
            format!("{it}; that shard is missing or unfinished, so run it again"),
        )
    })?;
    let damaged = |error| refuse(path, format!("{error}; run that shard again"));
    match serde_json::from_slice::<Header>(&bytes)
        .map_err(damaged)?
        .format
    {
        FORMAT => serde_json::from_slice(&bytes).map_err(damaged),
        other => Err(refuse(
            path,
            format!("it has format {other}, and this grade reads {FORMAT}"),
        )),
    }
}

/// The `results.json` of each submission in a shard's folder.
pub fn run_records(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder
        .read_dir()
        .map_err(|error| refuse(folder, format!("{error}; name the --out folder of a shard")))?;
    let records = entries
        .flatten()
        .map(|entry| entry.path().join(RESULTS_FILE));
    match records.filter(|record| record.exists()).collect::<Vec<_>>() {
        records if records.is_empty() => Err(refuse(
            folder,
            "it holds no finished shard; name the --out folder of one, or run it again",
        )),
        records => Ok(records),
    }
}

/// At least one record, from the first shard to the last, each with its path.
pub fn in_order<T: DeserializeOwned>(
    paths: impl IntoIterator<Item = PathBuf>,
    take_shard: impl Fn(&mut T) -> Option<Shard>,
) -> Result<Vec<(PathBuf, T)>> {
    let mut parts = BTreeMap::<usize, (PathBuf, T)>::new();
    let mut model = None;
    for path in paths {
        let mut record = read(&path)?;
        let shard = take_shard(&mut record).filter(|it| (1..=it.count).contains(&it.index));
        let shard = shard.ok_or_else(|| {
            refuse(
                &path,
                "it is no shard's record; name only folders that --shard finished",
            )
        })?;
        let (first, expected) = model.get_or_insert_with(|| (path.clone(), shard.clone()));
        let problem = if shard.count != expected.count {
            format!(
                "it is one of {} shards, but {} is one of {}",
                shard.count,
                first.display(),
                expected.count
            )
        } else if shard.fingerprint != expected.fingerprint {
            format!(
                "it does not match {}: the suite, the flags, the submissions or the tables differ",
                first.display()
            )
        } else if let Some((twin, _)) = parts.get(&shard.index) {
            format!(
                "shard {} is doubled, being {} too",
                shard.index,
                twin.display()
            )
        } else {
            parts.insert(shard.index, (path, record));
            continue;
        };
        return Err(refuse(
            &path,
            format!("{problem}; name each shard of one run once"),
        ));
    }
    let (first, Shard { count, .. }) = model.ok_or_else(|| Failure::usage("name a shard"))?;
    let missing = (1..=count)
        .filter(|index| !parts.contains_key(index))
        .take(MISSING_SHOWN);
    match missing
        .map(|index| format!("{index}/{count}"))
        .collect::<Vec<_>>()
    {
        missing if missing.is_empty() => Ok(parts.into_values().collect()),
        missing => Err(refuse(
            &first,
            format!(
                "of its run, shard {} is missing; run it, and name its folder too",
                missing.join(", ")
            ),
        )),
    }
}
