//! Finds the hand-ins in what a course system gave the teacher.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use grade_common::Unusable;
use tempfile::TempDir;

use crate::contents::{self, Contents};
use crate::names::{self, Origin, Parsed};
use crate::{IsSecret, archive, folder};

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

/// All that one student handed in.
#[derive(Debug, Clone)]
pub struct HandIn {
    pub origin: Origin,
    /// The one that counts comes first.
    uploads: Vec<Upload>,
}

#[derive(Debug, Clone)]
struct Upload {
    path: PathBuf,
    own_name: String,
    kind: Kind,
    version: u64,
}

/// In the order of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Archive,
    Folder,
    Loose,
    /// Moodle's folder for what was typed into its form.
    OnlineText,
}

impl Download {
    /// `path` is a folder, or the ZIP of one. The error names it, and says what to do.
    pub fn open(path: &Path, is_secret: IsSecret<'_>) -> Result<Self, String> {
        let refuse = |problem: String| format!("{}: {problem}", path.display());
        let unpacked = path.is_file().then(|| {
            let folder = TempDir::new().map_err(Unusable::ours)?;
            archive::extract_download(path, folder.path()).map(|()| folder)
        });
        let unpacked = unpacked.transpose().map_err(|it: Unusable| {
            refuse(format!(
                "{}; name a folder of hand-ins, or a sound ZIP of one",
                it.reason
            ))
        })?;
        let folder = unpacked
            .as_ref()
            .map_or_else(|| path.to_owned(), |it| within(it.path(), path));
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
            let Parsed {
                origin,
                own_name,
                version,
            } = names::parse(&name, is_folder);
            let kind = match is_folder {
                _ if name.contains("_assignsubmission_onlinetext") => Kind::OnlineText,
                true => Kind::Folder,
                false if contents::is_archive(&path, &name) => Kind::Archive,
                false => Kind::Loose,
            };
            let is_plain = matches!(origin, Origin::Login(_));
            if kind == Kind::Loose && is_plain && names::has_extension(&name, &TEACHERS_FILES) {
                self.passed_over.push(name);
                continue;
            }
            let found = HandIn {
                origin,
                uploads: vec![Upload {
                    path,
                    own_name,
                    kind,
                    version,
                }],
            };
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

impl HandIn {
    /// The folder or file that counts.
    pub fn path(&self) -> &Path {
        &self.uploads[0].path
    }

    /// The names in the download of all of its folders and files; the one that counts is first.
    pub fn file_names(&self) -> Vec<String> {
        self.uploads
            .iter()
            .map(|upload| names::file_name(&upload.path))
            .collect()
    }

    /// Adds what turned out to be the same student's.
    pub fn absorb(&mut self, mut other: Self) {
        let rank = |it: &Upload| (it.kind, Reverse(it.version), it.path.clone());
        if rank(&other.uploads[0]) < rank(&self.uploads[0]) {
            std::mem::swap(self, &mut other);
        }
        self.uploads.extend(other.uploads);
        self.uploads.sort_by_key(rank);
    }

    pub fn read(&self, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
        let first = &self.uploads[0];
        if first.kind == Kind::Loose {
            return self.read_loose_files();
        }
        let rivals = self.uploads[1..]
            .iter()
            .filter(|it| it.kind != Kind::OnlineText);
        let rivals: Vec<_> = rivals.map(|it| names::file_name(&it.path)).collect();
        let notice = (!rivals.is_empty())
            .then(|| contents::choice_notice(&names::file_name(&first.path), &rivals));
        match contents::read_as(&first.path, &first.own_name, is_secret) {
            Ok(mut contents) => {
                contents.notices.extend(notice);
                Ok(contents)
            }
            Err(mut unusable) => {
                unusable
                    .reason
                    .extend(notice.map(|notice| format!(". {notice}")));
                Err(unusable)
            }
        }
    }

    fn read_loose_files(&self) -> Result<Contents, Unusable> {
        let mut contents = Contents {
            is_loose: true,
            ..Contents::default()
        };
        for upload in self
            .uploads
            .iter()
            .filter(|upload| upload.kind == Kind::Loose)
        {
            let (name, own_name) = (names::file_name(&upload.path), &upload.own_name);
            if contents.tree.get(own_name).is_some() {
                contents
                    .notices
                    .push(format!("{name} was left out for a later {own_name}."));
                continue;
            }
            if !name.ends_with(own_name) {
                contents
                    .notices
                    .push(format!("{name} was read as {own_name}."));
            }
            folder::add_loose_file(&mut contents.tree, own_name, &upload.path)?;
        }
        Ok(contents)
    }
}
