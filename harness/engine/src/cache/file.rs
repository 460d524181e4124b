//! The file format of the cache. Every problem with the cache counts as a miss, never as an error.

use std::collections::HashMap;
use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use grade_common::Digest;
use serde::Serialize;
use serde::de::DeserializeOwned;

const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// One cache file, whose lines have the form `KEY CHECKSUM JSON`. Lines are only appended, so a
/// killed run keeps what it has finished, and several runs can share the file.
pub struct CacheFile {
    file: File,
    /// The offset and length of the last line with each key. The values stay on disk.
    index: HashMap<String, (u64, usize)>,
}

fn logs(cache: &Path) -> PathBuf {
    cache.join("logs")
}

/// Removes the cache files that no run has used for a month.
pub fn prune(cache: &Path) {
    for entry in fs::read_dir(logs(cache)).into_iter().flatten().flatten() {
        let age = entry
            .metadata()
            .and_then(|metadata| metadata.modified())
            .ok()
            .and_then(|time| time.elapsed().ok());
        if age.is_some_and(|age| age > KEPT_FOR)
            && entry
                .path()
                .extension()
                .is_some_and(|extension| extension == "grade-log")
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

impl CacheFile {
    /// Opens or creates the file `name` in the cache's folder.
    pub fn open(cache: &Path, name: &str) -> Option<Self> {
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(logs(cache))
            .ok()?;
        let path = logs(cache).join(format!("{name}.grade-log"));
        let file = OpenOptions::new()
            .read(true)
            .append(true)
            .create(true)
            .open(path)
            .ok()?;
        // `prune` reads this time as the time of the last use.
        let _ = file.set_modified(SystemTime::now());
        let mut index = HashMap::new();
        let (mut reader, mut line, mut offset) = (BufReader::new(&file), Vec::new(), 0);
        while let Ok(length @ 1..) = reader.read_until(b'\n', &mut line) {
            if let Some(key) = line.get(..32).and_then(|key| std::str::from_utf8(key).ok()) {
                index.insert(key.to_owned(), (offset, length));
            }
            offset += length as u64;
            line.clear();
        }
        Some(Self { file, index })
    }

    /// Returns the value under `key`, unless it is missing or damaged.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        let &(offset, length) = self.index.get(key)?;
        let mut line = vec![0; length];
        self.file.read_exact_at(&mut line, offset).ok()?;
        let (sum, value) = std::str::from_utf8(&line)
            .ok()?
            .trim_end()
            .get(33..)?
            .split_once(' ')?;
        (sum == checksum(key, value)).then(|| serde_json::from_str(value).ok())?
    }

    /// Appends a value. It replaces earlier values with that key from the next run on.
    pub fn put(&self, key: &str, value: &impl Serialize) {
        if let Ok(value) = serde_json::to_string(value) {
            // The line end comes first, to close a line that a killed run left open.
            let _ = (&self.file)
                .write_all(format!("\n{key} {} {value}", checksum(key, &value)).as_bytes());
        }
    }
}

fn checksum(key: &str, value: &str) -> String {
    Digest::default().bytes(key).bytes(value).finish()
}
