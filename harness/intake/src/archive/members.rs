//! What an archive of any format may hold.

use std::collections::HashSet;
use std::io::Read;

use grade_engine::Unusable;
use grade_sandbox::{Entry, Tree};

use super::{damaged, too_large};
use crate::Contents;
use crate::folder::{GENERATED_MARKS, is_litter};

pub enum Kind {
    File {
        size: u64,
        executable: bool,
    },
    Folder,
    /// A link, a device or a pipe.
    Special,
}

#[derive(Default)]
pub struct Members {
    /// `None` stands for a special file.
    kept: Vec<(String, Option<Entry>)>,
    bytes: u64,
}

impl Members {
    pub fn add(&mut self, name: &str, kind: Kind, data: impl Read) -> Result<(), Unusable> {
        let path = normal_path(name)?;
        if path.is_empty() || path.split('/').any(is_litter) {
            return Ok(());
        }
        let entry = match kind {
            Kind::Special => None,
            Kind::Folder => Some(Entry::Folder),
            Kind::File { .. } if name.ends_with(['/', '\\']) => Some(Entry::Folder),
            Kind::File { size, executable } => Some(Entry::file(self.take(size, data)?, executable)),
        };
        self.kept.push((path, entry));
        if self.kept.len() > Tree::MAX_ENTRIES {
            return Err(Unusable::theirs(format!(
                "it holds more than {} files and folders; leave out what is not source",
                Tree::MAX_ENTRIES
            )));
        }
        Ok(())
    }

    /// The declared size refuses a bomb at once; the bounded read refuses one that lies about it.
    fn take(&mut self, size: u64, data: impl Read) -> Result<Vec<u8>, Unusable> {
        self.bytes = self.bytes.saturating_add(size);
        if self.bytes > Tree::MAX_BYTES {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        match data.take(size + 1).read_to_end(&mut bytes).map_err(damaged)? as u64 == size {
            true => Ok(bytes),
            false => Err(damaged("a file is not of its declared size")),
        }
    }

    pub fn finish(self) -> Result<Contents, Unusable> {
        let generated: HashSet<String> = self
            .kept
            .iter()
            .filter_map(|(path, _)| path.rsplit_once('/'))
            .filter(|(_, name)| GENERATED_MARKS.contains(name))
            .map(|(folder, _)| folder.to_owned())
            .collect();
        let mut contents = Contents::default();
        for (path, entry) in self.kept {
            let ends = path.match_indices('/').map(|(end, _)| end);
            match entry {
                _ if ends.chain([path.len()]).any(|end| generated.contains(&path[..end])) => {}
                Some(entry) => contents.tree.insert(&path, entry).map_err(Unusable::theirs)?,
                None => contents.special_files.push(path),
            }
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

/// The path with `/` between its parts, unless it leads out of the archive.
pub fn normal_path(name: &str) -> Result<String, Unusable> {
    let parts: Vec<_> = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let has_drive = matches!(name.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..]);
    let is_absolute = !parts.is_empty() && (has_drive || name.starts_with(['/', '\\']));
    let path = parts.join("/");
    let problem = if is_absolute || parts.contains(&"..") {
        "leads out of the archive; pack the files from within their folder"
    } else if !path.is_empty() && !Tree::is_valid_path(&path) {
        "is too long or holds a zero byte; rename the file"
    } else {
        return Ok(path);
    };
    let shown: String = name.chars().take(100).collect();
    Err(Unusable::theirs(format!("the path {shown:?} {problem}")))
}
