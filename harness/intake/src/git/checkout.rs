//! Reads the files of one commit, under the same limits as an archive.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use gix::ObjectId;
use gix::objs::Kind as ObjectKind;
use gix::objs::tree::EntryKind;
use grade_common::{Entry, Tree, Unusable};

use super::store::{Commit, ObjectStore, failure};
use crate::archive::{ArchiveEntries, ArchiveEntry, EntryForm, Source};
use crate::contents::Contents;
use crate::folder::is_junk;
use crate::{limits, names};

const MAX_LINK_BYTES: usize = 4096;
const MAX_LINKS: usize = 10_000;

/// The source from which truncated files can be read in full.
struct Blobs {
    repository: PathBuf,
    ids: Vec<ObjectId>,
}

/// A folder that is yet to be read.
struct Pending {
    /// The folder's path, which ends in `/` unless it is the top folder.
    path: String,
    id: ObjectId,
}

/// The files of a commit.
pub struct Checkout {
    pub contents: Contents,
    /// The paths of the submodules, which are empty folders here.
    pub submodules: Vec<String>,
}

/// Returns the files exactly as they were committed. No Git attribute or filter is applied.
pub fn files_of(store: &ObjectStore, commit: &Commit) -> Result<Checkout, Unusable> {
    let mut submodules = Vec::new();
    let (mut members, mut ids, mut links) = (ArchiveEntries::default(), Vec::new(), Vec::new());
    // An explicit stack is used, so that a deeply nested tree cannot overflow the call stack.
    let mut pending = vec![Pending {
        path: String::new(),
        id: commit.tree,
    }];
    while let Some(folder) = pending.pop() {
        for entry in store.tree(folder.id)? {
            let name = names::decoded(&entry.filename);
            let path = format!("{}{name}", folder.path);
            ids.push(entry.oid);
            if ids.len() > Tree::MAX_ENTRIES {
                return Err(limits::too_many_entries());
            } else if is_junk(&name) {
                continue;
            }
            let blob = || store.object(entry.oid, ObjectKind::Blob);
            let (kind, bytes) = match entry.mode.kind() {
                EntryKind::Blob => (EntryForm::File { executable: false }, blob()?),
                EntryKind::BlobExecutable => (EntryForm::File { executable: true }, blob()?),
                EntryKind::Commit => {
                    submodules.push(path.clone());
                    (EntryForm::Folder, Vec::new())
                }
                EntryKind::Tree => {
                    pending.push(Pending {
                        path: format!("{path}/"),
                        id: entry.oid,
                    });
                    (EntryForm::Folder, Vec::new())
                }
                EntryKind::Link => {
                    let target = blob()?;
                    if target.len() > MAX_LINK_BYTES || links.len() >= MAX_LINKS {
                        return Err(limits::limit_exceeded("its links are too long or too many"));
                    }
                    links.push((path, Entry::Link(names::decoded(&target))));
                    continue;
                }
            };
            let member = ArchiveEntry {
                index: ids.len() - 1,
                name: path,
                kind,
                size: bytes.len() as u64,
            };
            members.add(&member, bytes.as_slice())?;
        }
    }
    let repository = store.folder.clone();
    let mut contents = members.finish(&Arc::new(Blobs { repository, ids }))?;
    for (path, link) in links {
        // If the parent folder is missing, it was left out as a virtual environment or a cache.
        let parent = path.rsplit_once('/').map_or("", |(parent, _)| parent);
        if contents.tree.has_folder(parent) {
            contents.tree.insert(&path, link).map_err(failure)?;
        }
    }
    Ok(Checkout {
        contents,
        submodules,
    })
}

impl Source for Blobs {
    fn extract(&self, index: usize, _size: u64) -> io::Result<File> {
        let bytes = ObjectStore::open(&self.repository)
            .and_then(|store| store.object(self.ids[index], ObjectKind::Blob))
            .map_err(|unusable| io::Error::other(unusable.reason))?;
        let mut file = tempfile::tempfile()?;
        file.write_all(&bytes)?;
        Ok(file)
    }
}
