//! Finds the hand-ins in what a course system gave the teacher.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use grade_common::Unusable;
use tempfile::TempDir;

use crate::folder::{self, IsSecret};
use crate::hand_in::{HandIn, Kind};
use crate::origin::Origin;
use crate::systems::{self, Item};
use crate::{archive, names};

/// A loose file of these kinds is the teacher's own, unless a course system named it.
const TEACHERS_FILES: [&str; 9] = [
    "csv", "tsv", "toml", "json", "md", "txt", "html", "xlsx", "ods",
];

/// A class's hand-ins, none of which is read yet.
pub struct Download {
    /// One for each student, by id.
    pub hand_ins: Vec<HandIn>,
    /// The names of the files that were taken for nobody's hand-in.
    pub passed_over: Vec<String>,
    /// Where the hand-ins are: the given folder, or a temporary one that lives as long as this.
    pub folder: PathBuf,
    _unpacked: Option<TempDir>,
}

impl Download {
    /// `path` is a folder, or the ZIP of one. The error names it, and says what to do.
    pub fn open(path: &Path, is_secret: IsSecret<'_>) -> Result<Self, String> {
        let refuse = |problem: String| format!("{}: {problem}", path.display());
        let unpacked = path.is_file().then(|| {
            let folder = TempDir::new().map_err(Unusable::ours)?;
            archive::extract_download(path, folder.path()).map(|()| folder)
        });
        let unpacked = unpacked.transpose().map_err(|unusable: Unusable| {
            refuse(format!(
                "{}; name a folder of hand-ins, or a sound ZIP of one",
                unusable.reason
            ))
        })?;
        let folder = unpacked
            .as_ref()
            .map_or_else(|| path.to_owned(), |unpacked| within(unpacked.path(), path));
        let mut download = Self {
            hand_ins: Vec::new(),
            passed_over: Vec::new(),
            folder,
            _unpacked: unpacked,
        };
        download
            .list(is_secret)
            .map_err(|error| refuse(format!("{error}; name a folder of hand-ins")))?;
        Ok(download)
    }

    fn list(&mut self, is_secret: IsSecret<'_>) -> io::Result<()> {
        let real_folder = self.folder.canonicalize()?;
        let mut by_student = BTreeMap::<String, HandIn>::new();
        for path in entries(&self.folder)? {
            let (name, is_folder) = (names::file_name(&path), path.is_dir());
            if is_secret(&real_folder.join(path.file_name().unwrap_or_default())) {
                continue;
            }
            let item = Item {
                name: &name,
                is_folder,
            };
            let label = systems::label(item);
            let kind = Kind::of(&path, item);
            let is_plain = matches!(label.origin, Origin::Login(_));
            if kind == Kind::Loose && is_plain && names::has_extension(&name, &TEACHERS_FILES) {
                self.passed_over.push(name);
                continue;
            }
            let found = HandIn::new(path, kind, label);
            by_student
                .entry(found.origin.id().to_lowercase())
                .and_modify(|known| known.absorb(found.clone()))
                .or_insert(found);
        }
        self.hand_ins = by_student.into_values().collect();
        Ok(())
    }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = folder
        .read_dir()?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| {
        let name = names::file_name(path);
        !name.starts_with('.') && !folder::is_litter(&name)
    });
    paths.sort();
    Ok(paths)
}

/// A ZIP made of a folder holds just that folder, under its own name.
fn within(unpacked: &Path, zip: &Path) -> PathBuf {
    match entries(unpacked).as_deref() {
        Ok([only]) if only.is_dir() && names::file_name(only) == names::submission_name(zip) => {
            only.clone()
        }
        _ => unpacked.to_owned(),
    }
}
