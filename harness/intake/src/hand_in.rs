//! All that one student uploaded, and which of it counts.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use grade_common::Unusable;
use grade_course::{Clues, HandedIn};

use crate::contents::Contents;
use crate::folder::{self, IsSecret};
use crate::origin::Origin;
use crate::systems::{self, Item, Label};
use crate::{names, upload};

/// All that one student handed in.
#[derive(Debug, Clone)]
pub struct HandIn {
    /// Whose it is, as far as its name tells.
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
pub enum Kind {
    Archive,
    Folder,
    Loose,
    /// Moodle's folder for what was typed into its form.
    OnlineText,
}

impl Kind {
    pub fn of(path: &Path, item: Item<'_>) -> Self {
        if systems::is_online_text(item) {
            Self::OnlineText
        } else if item.is_folder {
            Self::Folder
        } else if upload::is_archive(path, item.name) {
            Self::Archive
        } else {
            Self::Loose
        }
    }
}

impl HandIn {
    pub(crate) fn new(path: PathBuf, kind: Kind, label: Label) -> Self {
        let Label {
            origin,
            own_name,
            version,
        } = label;
        let uploads = vec![Upload {
            path,
            own_name,
            kind,
            version,
        }];
        Self { origin, uploads }
    }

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
        let rank = |upload: &Upload| (upload.kind, Reverse(upload.version), upload.path.clone());
        if rank(&other.uploads[0]) < rank(&self.uploads[0]) {
            std::mem::swap(self, &mut other);
        }
        self.uploads.extend(other.uploads);
        self.uploads.sort_by_key(rank);
    }

    /// Reads the upload that counts, or all loose files together.
    pub fn read(&self, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
        let first = &self.uploads[0];
        if first.kind == Kind::Loose {
            return self.read_loose_files();
        }
        let rivals = self.uploads[1..]
            .iter()
            .filter(|upload| upload.kind != Kind::OnlineText);
        let rivals: Vec<_> = rivals.map(|rival| names::file_name(&rival.path)).collect();
        let notice = (!rivals.is_empty())
            .then(|| upload::choice_notice(&names::file_name(&first.path), &rivals));
        match upload::read_as(&first.path, &first.own_name, is_secret) {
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

impl HandedIn for HandIn {
    fn clues(&self) -> Clues {
        self.origin.clues()
    }

    fn path(&self) -> &Path {
        Self::path(self)
    }

    fn file_names(&self) -> Vec<String> {
        Self::file_names(self)
    }

    fn absorb(&mut self, other: Self) {
        Self::absorb(self, other);
    }
}
