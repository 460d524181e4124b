//! Collects the entries of an archive in any format, and enforces the size limits.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use grade_common::{Entry, Tree, Unusable};

use super::failure::{damaged, read_failure};
use crate::contents::Contents;
use crate::folder::{GENERATED_MARKS, is_junk};
use crate::limits;

/// The description of one file, folder or link in an archive.
pub struct ArchiveEntry {
    /// The entry's position in the archive, by which it can be found again.
    pub index: usize,
    pub name: String,
    pub kind: EntryForm,
    /// The unpacked size that the archive declares, in bytes.
    pub size: u64,
}

/// The kind of an entry.
pub enum EntryForm {
    File {
        executable: bool,
    },
    Folder,
    /// Another name for an earlier entry. `tar` writes one for a file that it is given twice.
    HardLink {
        target: String,
    },
    SymbolicLink {
        target: String,
    },
    /// A device or a pipe.
    Special,
}

/// A callback that receives each entry with its data, and says whether to continue.
pub type Visitor<'a> =
    &'a mut (dyn FnMut(ArchiveEntry, &mut dyn Read) -> Result<ControlFlow<()>, Unusable> + Send);

/// An archive from which an entry can be read again.
pub trait Source: Send + Sync + RefUnwindSafe + 'static {
    /// Unpacks one entry into an anonymous temporary file.
    fn extract(&self, index: usize, size: u64) -> io::Result<File>;
}

/// The part of an entry that is kept in memory.
#[derive(Clone)]
enum Held {
    Whole(Entry),
    CutShort {
        head: Entry,
        size: u64,
        index: usize,
    },
    Special,
}

/// An entry that is kept because it is not a junk file.
struct Kept {
    path: String,
    held: Held,
}

/// The entries that have been read so far.
#[derive(Default)]
pub struct ArchiveEntries {
    kept: Vec<Kept>,
    /// The last index in `kept` of each path.
    places: HashMap<String, usize>,
    held_bytes: u64,
    declared_bytes: u64,
}

impl ArchiveEntries {
    /// Adds an entry. The declared size exposes a decompression bomb at once, and the bounded read
    /// exposes one that lies about its size.
    pub fn add(&mut self, member: &ArchiveEntry, data: impl Read) -> Result<(), Unusable> {
        let path = normal_path(&member.name)?;
        self.declared_bytes = self.declared_bytes.saturating_add(member.size);
        if self.declared_bytes > limits::MAX_UNPACKED_BYTES {
            return Err(limits::unpacks_too_large());
        }
        if path.is_empty() || path.split('/').any(is_junk) {
            return Ok(());
        }
        let held = match &member.kind {
            EntryForm::Special | EntryForm::SymbolicLink { .. } => Held::Special,
            EntryForm::HardLink { target } => self.hold_again(target)?,
            EntryForm::Folder => Held::Whole(Entry::Folder),
            EntryForm::File { .. } => self.hold(member, data)?,
        };
        self.places.insert(path.clone(), self.kept.len());
        self.kept.push(Kept { path, held });
        if self.kept.len() > Tree::MAX_ENTRIES {
            return Err(limits::too_many_entries());
        }
        Ok(())
    }

    /// Returns the content of the entry that a hard link refers to.
    fn hold_again(&mut self, name: &str) -> Result<Held, Unusable> {
        let place = normal_path(name)
            .ok()
            .and_then(|path| self.places.get(&path));
        let Some(held) = place.map(|&place| &self.kept[place].held) else {
            return Ok(Held::Special);
        };
        if let Held::Whole(Entry::File { bytes, .. })
        | Held::CutShort {
            head: Entry::File { bytes, .. },
            ..
        } = held
        {
            // Each hard link counts again, so that many links cannot get around the limit.
            self.held_bytes += bytes.len() as u64;
            limits::check_held(self.held_bytes)?;
        }
        Ok(held.clone())
    }

    fn hold(&mut self, member: &ArchiveEntry, data: impl Read) -> Result<Held, Unusable> {
        let ArchiveEntry { size, index, .. } = *member;
        let wanted = limits::bytes_to_hold(size, self.held_bytes)?;
        let is_whole = wanted == size;
        self.held_bytes += wanted;
        let mut bytes = Vec::with_capacity(wanted as usize);
        // One extra byte is requested, to detect a file that is longer than declared.
        data.take(wanted + u64::from(is_whole))
            .read_to_end(&mut bytes)
            .map_err(read_failure)?;
        if bytes.len() as u64 != wanted {
            return Err(damaged("a file is not of its declared size"));
        }
        let executable = matches!(member.kind, EntryForm::File { executable: true });
        let entry = Entry::file(bytes, executable);
        Ok(if is_whole {
            Held::Whole(entry)
        } else {
            Held::CutShort {
                head: entry,
                size,
                index,
            }
        })
    }

    /// Builds the contents. Truncated files keep `archive` open, so that they can be read in full
    /// later.
    pub fn finish(self, archive: &Arc<impl Source>) -> Result<Contents, Unusable> {
        // A marker file may come after the files of its folder, so this filter runs at the end.
        let generated: HashSet<String> = self
            .kept
            .iter()
            .filter_map(|kept| kept.path.rsplit_once('/'))
            .filter(|(_, name)| GENERATED_MARKS.contains(name))
            .map(|(folder, _)| folder.to_owned())
            .collect();
        let mut contents = Contents::default();
        for Kept { path, held } in self.kept {
            let ends = path.match_indices('/').map(|(end, _)| end);
            if ends
                .chain([path.len()])
                .any(|end| generated.contains(&path[..end]))
            {
                continue;
            }
            let inserted = match held {
                Held::Whole(entry) => contents.tree.insert(&path, entry),
                Held::CutShort { head, size, index } => {
                    let archive = Arc::clone(archive);
                    contents
                        .tree
                        .insert_cut_short(&path, head, size, move || archive.extract(index, size))
                }
                Held::Special => {
                    contents.special_files.push(path);
                    continue;
                }
            };
            inserted.map_err(|error| match limits::is_overfull(&contents.tree) {
                true => limits::too_many_entries(),
                false => Unusable::theirs(error),
            })?;
        }
        if !contents.special_files.is_empty() {
            contents.notices.push(format!(
                "Links and devices are refused, so the archive was read without {}.",
                crate::names::listed(&contents.special_files)
            ));
        }
        Ok(contents)
    }
}

/// Returns the path with `/` as its separator and with composed accents. A path that leaves the
/// archive is refused.
pub fn normal_path(name: &str) -> Result<String, Unusable> {
    let parts: Vec<_> = name
        // Some Windows archivers write backslashes.
        .split(['/', '\\'])
        .filter(|part| !matches!(*part, "" | "."))
        .collect();
    let has_drive = matches!(
        name.as_bytes(),
        [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..]
    );
    let is_absolute = !parts.is_empty() && (has_drive || name.starts_with(['/', '\\']));
    let path = crate::names::composed(&parts.join("/"));
    let about = |problem| {
        format!(
            "the path {:?} {problem}",
            name.chars().take(100).collect::<String>()
        )
    };
    if is_absolute || parts.contains(&"..") {
        Err(Unusable::theirs(about(
            "leads out of the archive; pack the files from within their folder",
        )))
    } else if path.contains('\0') {
        Err(Unusable::theirs(about(
            "holds a zero byte; rename the file",
        )))
    } else if !path.is_empty() && !Tree::is_valid_path(&path) {
        Err(Unusable::ours(about(
            "is too long; grade a copy in which it is renamed",
        )))
    } else {
        Ok(path)
    }
}
