//! Tells whether anything in a folder has changed, without reading it.

use std::collections::HashMap;
use std::fs::DirEntry;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use grade_common::Digest;
use rayon::prelude::*;

/// Large, and read by no program; or written by a plain run without any change of meaning.
const PASSED_OVER: [&str; 5] = [".git", "__pycache__", "doc", "man", ".global-cache"];
/// Deeper than any real folder, so that a loop of links ends.
const MOST_DEPTH: usize = 32;
/// Of a version manager, whose versions in use are asked about one by one.
const MANAGER_DEPTH: usize = 2;

/// Each path's stamp, as it was when first asked for.
#[derive(Default)]
pub struct Stamps(Mutex<HashMap<PathBuf, String>>);

impl Stamps {
    /// A digest of the names, sizes and times of all that lies at `path`, but for `skipped`.
    pub fn of(&self, path: &Path, skipped: &[PathBuf]) -> String {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_skipped = |path: &Path| skipped.iter().any(|other| other == path);
        known
            .entry(path.to_owned())
            .or_insert_with(|| stamp_all(path, &is_skipped))
            .clone()
    }
}

/// The same, not remembered.
pub fn stamp_all(path: &Path, is_skipped: &(dyn Fn(&Path) -> bool + Sync)) -> String {
    let depth = if path.join("shims").is_dir() {
        MANAGER_DEPTH
    } else {
        MOST_DEPTH
    };
    // A pool of its own: a worker that waited in another would take up that pool's work meanwhile.
    std::thread::scope(|scope| {
        scope
            .spawn(|| stamp(path, depth, is_skipped))
            .join()
            .unwrap_or_default()
    })
}

fn stamp(path: &Path, depth: usize, is_skipped: &(dyn Fn(&Path) -> bool + Sync)) -> String {
    let Ok(entries) = path.read_dir() else {
        return Digest::default().stamp(path).finish();
    };
    let mut entries: Vec<DirEntry> = entries.flatten().collect();
    entries.retain(|entry| {
        !PASSED_OVER.iter().any(|name| entry.file_name() == *name) && !is_skipped(&entry.path())
    });
    entries.sort_by_cached_key(DirEntry::file_name);
    let stamp_entry = |entry: &DirEntry| match entry.file_type() {
        Ok(kind) if kind.is_file() => Digest::default()
            .bytes(entry.file_name().as_encoded_bytes())
            .times(entry.metadata())
            .finish(),
        Ok(kind) if kind.is_dir() && depth > 0 => stamp(&entry.path(), depth - 1, is_skipped),
        // What a link leads to within the folder is stamped under its own name.
        Ok(kind) if kind.is_symlink() && depth > 0 && leads_out(&entry.path()) => {
            stamp(&entry.path(), depth / 8, is_skipped)
        }
        _ => Digest::default().stamp(&entry.path()).finish(),
    };
    let stamps: Vec<String> = entries.par_iter().map(stamp_entry).collect();
    Digest::default()
        .bytes(path.as_os_str().as_encoded_bytes())
        .value(&stamps)
        .finish()
}

fn leads_out(link: &Path) -> bool {
    let is_local = |target: &Path| {
        link.parent()
            .is_some_and(|folder| target.starts_with(folder) || folder.starts_with(target))
    };
    link.canonicalize()
        .is_ok_and(|target| !is_local(&target) && !super::places::is_system(&target))
}
