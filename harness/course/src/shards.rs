//! Joins the records of shards, and refuses any set of them but a whole one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_results::{Class, FORMAT, Shard};
use serde::Deserialize;
use serde::de::DeserializeOwned;

const MISSING_SHOWN: usize = 20;

fn refuse(path: &Path, problem: impl std::fmt::Display) -> String {
    format!("{}: {problem}", path.display())
}

/// What one shard wrote.
pub struct Record<T> {
    /// The file.
    pub path: PathBuf,
    /// What it holds.
    pub content: T,
}

/// Reads a JSON record of this release's format.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let bytes = std::fs::read(path).map_err(|error| {
        refuse(
            path,
            format!("{error}; that shard is missing or unfinished, so run it again"),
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

/// At least one record, from the first shard to the last.
pub fn in_order<T: DeserializeOwned>(
    paths: impl IntoIterator<Item = PathBuf>,
    take_shard: impl Fn(&mut T) -> Option<Shard>,
) -> Result<Vec<Record<T>>, String> {
    let mut parts = BTreeMap::<usize, Record<T>>::new();
    let mut model = None;
    for path in paths {
        let mut record = read(&path)?;
        let shard =
            take_shard(&mut record).filter(|shard| (1..=shard.count).contains(&shard.index));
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
        } else if let Some(twin) = parts.get(&shard.index) {
            format!(
                "shard {} is doubled, being {} too",
                shard.index,
                twin.path.display()
            )
        } else {
            parts.insert(
                shard.index,
                Record {
                    path,
                    content: record,
                },
            );
            continue;
        };
        return Err(refuse(
            &path,
            format!("{problem}; name each shard of one run once"),
        ));
    }
    let (first, Shard { count, .. }) = model.ok_or("name a shard")?;
    let missing = (1..=count)
        .filter(|index| !parts.contains_key(index))
        .take(MISSING_SHOWN);
    let missing: Vec<_> = missing.map(|index| format!("{index}/{count}")).collect();
    if missing.is_empty() {
        return Ok(parts.into_values().collect());
    }
    let problem = format!(
        "of its run, shard {} is missing; run it, and name its folder too",
        missing.join(", ")
    );
    Err(refuse(&first, problem))
}

impl Record<Class> {
    /// Where the shard wrote a student's reports: in `folder`, which must lie beside the record.
    pub fn reports_in(&self, folder: &str) -> Result<PathBuf, String> {
        if Path::new(folder).file_name() != Some(folder.as_ref()) {
            return Err(refuse(
                &self.path,
                "it names a folder elsewhere; run that shard again",
            ));
        }
        Ok(self.path.with_file_name(folder))
    }
}

/// The record that one run would give, from what [`in_order`] read.
pub fn join_class(mut records: Vec<Record<Class>>) -> Class {
    let shares = records
        .iter_mut()
        .map(|record| std::mem::take(&mut record.content.students));
    let mut students = gather(shares.collect());
    // A team was dealt out as one.
    students.sort_by_cached_key(|student| student.identity.login.to_lowercase());
    let outline = records.into_iter().next().map(|first| first.content);
    Class {
        students,
        ..outline.unwrap_or_default()
    }
}

/// Puts together items that were dealt out in turn, given all the shares in their order.
pub fn gather<T>(shares: Vec<Vec<T>>) -> Vec<T> {
    let mut shares: Vec<_> = shares.into_iter().map(Vec::into_iter).collect();
    let rounds = shares.iter().map(ExactSizeIterator::len).max().unwrap_or(0);
    let mut items = Vec::new();
    for _ in 0..rounds {
        items.extend(shares.iter_mut().filter_map(Iterator::next));
    }
    items
}
