//! What an archive of any format may hold.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use grade_common::{Entry, Tree, Unusable};

use super::failure::{damaged, read_failure};
use crate::contents::Contents;
use crate::folder::{GENERATED_MARKS, is_litter};
use crate::limits;

/// What an archive says of one thing in it.
pub struct Member {
    /// Its place in the archive, by which it is found again.
    pub index: usize,
    pub name: String,
    pub kind: Kind,
    /// Unpacked, as declared.
    pub size: u64,
}

/// What a member is.
pub enum Kind {
    File {
        executable: bool,
    },
    Folder,
    /// Another name of an earlier member. `tar` writes one for a file that it is given twice.
    HardLink {
        target: String,
    },
    SymbolicLink {
        target: String,
    },
    /// A device or a pipe.
    Special,
}

/// Is shown each member with its data, and says whether to go on.
pub type Visitor<'a> =
    &'a mut (dyn FnMut(Member, &mut dyn Read) -> Result<ControlFlow<()>, Unusable> + Send);

/// An archive from which a member can be read again.
pub trait Source: Send + Sync + RefUnwindSafe + 'static {
    /// Unpacks one member into a temporary file that has no name.
    fn extract(&self, index: usize, size: u64) -> io::Result<File>;
}

/// What is held of a member.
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

/// A member that is no litter.
struct Kept {
    path: String,
    held: Held,
}

/// The members that have been read so far.
#[derive(Default)]
pub struct Members {
    kept: Vec<Kept>,
    /// The last place in `kept` of each path.
    places: HashMap<String, usize>,
    held_bytes: u64,
    declared_bytes: u64,
}

impl Members {
    /// The declared size refuses a bomb at once; the bounded read refuses one that lies about it.
    pub fn add(&mut self, member: &Member, data: impl Read) -> Result<(), Unusable> {
        let path = normal_path(&member.name)?;
        self.declared_bytes = self.declared_bytes.saturating_add(member.size);
        if self.declared_bytes > limits::MAX_UNPACKED_BYTES {
            return Err(limits::unpacks_too_large());
        }
        if path.is_empty() || path.split('/').any(is_litter) {
            return Ok(());
        }
        let held = match &member.kind {
            Kind::Special | Kind::SymbolicLink { .. } => Held::Special,
            Kind::HardLink { target } => self.hold_again(target)?,
            Kind::Folder => Held::Whole(Entry::Folder),
            Kind::File { .. } => self.hold(member, data)?,
        };
        self.places.insert(path.clone(), self.kept.len());
        self.kept.push(Kept { path, held });
        if self.kept.len() > Tree::MAX_ENTRIES {
            return Err(limits::too_many_entries());
        }
        Ok(())
    }

    /// What is held of the member that a hard link names.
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
            self.held_bytes += bytes.len() as u64;
            limits::check_held(self.held_bytes)?;
        }
        Ok(held.clone())
    }

    fn hold(&mut self, member: &Member, data: impl Read) -> Result<Held, Unusable> {
        let Member { size, index, .. } = *member;
        let wanted = limits::bytes_to_hold(size, self.held_bytes)?;
        let is_whole = wanted == size;
        self.held_bytes += wanted;
        let mut bytes = Vec::with_capacity(wanted as usize);
        data.take(wanted + u64::from(is_whole))
            .read_to_end(&mut bytes)
            .map_err(read_failure)?;
        if bytes.len() as u64 != wanted {
            return Err(damaged("a file is not of its declared size"));
        }
        let executable = matches!(member.kind, Kind::File { executable: true });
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

    /// The files that were cut short keep `archive` open, to be fetched from it.
    pub fn finish(self, archive: &Arc<impl Source>) -> Result<Contents, Unusable> {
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

/// The path with `/` between its parts and composed accents, unless it leads out of the archive.
pub fn normal_path(name: &str) -> Result<String, Unusable> {
    let parts: Vec<_> = name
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
