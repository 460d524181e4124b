//! Reads and joins the records of shards, and refuses a set that is incomplete or mixed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_results::{Class, FORMAT, Shard};
use serde::Deserialize;
use serde::de::DeserializeOwned;

const MISSING_SHOWN: usize = 20;

/// The reason why the records of shards cannot be joined.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ShardError {
    /// A record cannot be read.
    #[error("{}: {source}; that shard is missing or unfinished, so run it again", path.display())]
    Unreadable {
        /// The path of the file or folder.
        path: PathBuf,
        /// The underlying error.
        source: std::io::Error,
    },
    /// A record is not valid JSON of the expected shape.
    #[error("{}: {source}; run that shard again", path.display())]
    Damaged {
        /// The path of the file or folder.
        path: PathBuf,
        /// The underlying error.
        source: serde_json::Error,
    },
    /// A record was written in another format.
    #[error("{}: it has format {format}, and this grade reads {FORMAT}", path.display())]
    OtherFormat {
        /// The path of the file or folder.
        path: PathBuf,
        /// The format number in the record.
        format: u32,
    },
    /// A record comes from a run without `--shard`.
    #[error(
        "{}: it is not the record of a shard; name only folders that --shard finished", path.display()
    )]
    NotAShard {
        /// The path of the file or folder.
        path: PathBuf,
    },
    /// Two records disagree on the number of shards.
    #[error(
        "{}: it is one of {count} shards, but {} is one of {expected}; name each shard of one \
         run once", path.display(), first.display()
    )]
    OtherCount {
        /// The path of the file or folder.
        path: PathBuf,
        /// The number of shards according to this record.
        count: usize,
        /// The first record that was read.
        first: PathBuf,
        /// The number of shards according to the first record.
        expected: usize,
    },
    /// Two records come from runs with different inputs.
    #[error(
        "{}: it does not match {}: the suite, the flags, the submissions or the tables differ; \
         name each shard of one run once", path.display(), first.display()
    )]
    OtherRun {
        /// The path of the file or folder.
        path: PathBuf,
        /// The first record that was read.
        first: PathBuf,
    },
    /// Two records are for the same shard.
    #[error(
        "{}: shard {index} is given twice, also as {}; name each shard of one run once", path.display(), other.display()
    )]
    Duplicate {
        /// The path of the file or folder.
        path: PathBuf,
        /// The number of the shard.
        index: usize,
        /// The other record of the same shard.
        other: PathBuf,
    },
    /// Some shards of the run were not given.
    #[error(
        "{}: shard {} is missing from its run; run it, and name its folder too", path.display(), missing.join(", ")
    )]
    Missing {
        /// The path of the file or folder.
        path: PathBuf,
        /// The first few missing shards, each written as `K/N`.
        missing: Vec<String>,
    },
    /// No record was given.
    #[error("name a shard")]
    NoShards,
    /// A record names a report folder that is not beside it.
    #[error("{}: it names a folder elsewhere; run that shard again", path.display())]
    FolderElsewhere {
        /// The path of the file or folder.
        path: PathBuf,
    },
}

/// The record that one shard wrote.
pub struct Record<T> {
    /// The path of the file.
    pub path: PathBuf,
    /// The parsed content of the file.
    pub content: T,
}

/// Reads a JSON record of this release's format.
pub fn read_record<T: DeserializeOwned>(path: &Path) -> Result<T, ShardError> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let bytes = std::fs::read(path).map_err(|source| ShardError::Unreadable {
        path: path.to_owned(),
        source,
    })?;
    let damaged = |source| ShardError::Damaged {
        path: path.to_owned(),
        source,
    };
    // The format is read first, so that a newer record is not reported as damaged.
    match serde_json::from_slice::<Header>(&bytes)
        .map_err(damaged)?
        .format
    {
        FORMAT => serde_json::from_slice(&bytes).map_err(damaged),
        format => Err(ShardError::OtherFormat {
            path: path.to_owned(),
            format,
        }),
    }
}

/// Reads the records of all shards of one run, and returns them in shard order. The result is never
/// empty.
pub fn read_in_order<T: DeserializeOwned>(
    paths: impl IntoIterator<Item = PathBuf>,
    take_shard: impl Fn(&mut T) -> Option<Shard>,
) -> Result<Vec<Record<T>>, ShardError> {
    let mut parts = BTreeMap::<usize, Record<T>>::new();
    let mut model = None;
    for path in paths {
        let mut record = read_record(&path)?;
        let shard =
            take_shard(&mut record).filter(|shard| (1..=shard.count).contains(&shard.index));
        let shard = shard.ok_or_else(|| ShardError::NotAShard { path: path.clone() })?;
        let (first, expected) = model.get_or_insert_with(|| (path.clone(), shard.clone()));
        if shard.count != expected.count {
            return Err(ShardError::OtherCount {
                path,
                count: shard.count,
                first: first.clone(),
                expected: expected.count,
            });
        } else if shard.fingerprint != expected.fingerprint {
            return Err(ShardError::OtherRun {
                path,
                first: first.clone(),
            });
        } else if let Some(other) = parts.get(&shard.index) {
            return Err(ShardError::Duplicate {
                path,
                index: shard.index,
                other: other.path.clone(),
            });
        }
        parts.insert(
            shard.index,
            Record {
                path,
                content: record,
            },
        );
    }
    let (first, Shard { count, .. }) = model.ok_or(ShardError::NoShards)?;
    let missing = (1..=count)
        .filter(|index| !parts.contains_key(index))
        .take(MISSING_SHOWN);
    let missing: Vec<_> = missing.map(|index| format!("{index}/{count}")).collect();
    if missing.is_empty() {
        return Ok(parts.into_values().collect());
    }
    Err(ShardError::Missing {
        path: first,
        missing,
    })
}

impl Record<Class> {
    /// Returns the path of a student's report folder, and refuses a `folder` that is not beside the
    /// record.
    pub fn report_folder(&self, folder: &str) -> Result<PathBuf, ShardError> {
        if Path::new(folder).file_name() != Some(folder.as_ref()) {
            return Err(ShardError::FolderElsewhere {
                path: self.path.clone(),
            });
        }
        Ok(self.path.with_file_name(folder))
    }
}

/// Joins the records from [`read_in_order`] into the record that a single run would give.
pub fn join_class(mut records: Vec<Record<Class>>) -> Class {
    let shares = records
        .iter_mut()
        .map(|record| std::mem::take(&mut record.content.students));
    let mut students = gather(shares.collect());
    // A team went to one shard as a unit, so interleaving alone does not restore the order.
    students.sort_by_cached_key(|student| student.identity.login.to_lowercase());
    let outline = records.into_iter().next().map(|first| first.content);
    Class {
        students,
        ..outline.unwrap_or_default()
    }
}

/// Interleaves the shares of items that were dealt out round-robin, which restores their order.
pub fn gather<T>(shares: Vec<Vec<T>>) -> Vec<T> {
    let mut shares: Vec<_> = shares.into_iter().map(Vec::into_iter).collect();
    let rounds = shares.iter().map(ExactSizeIterator::len).max().unwrap_or(0);
    let mut items = Vec::new();
    for _ in 0..rounds {
        items.extend(shares.iter_mut().filter_map(Iterator::next));
    }
    items
}
