//! All that one student uploaded.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use grade_common::Unusable;
use grade_course::{Clues, Course, Entries, HandedIn};
use jiff::Timestamp;

use crate::choice::{self, Candidates, Form, Tag};
use crate::contents::Contents;
use crate::file_kind::FileKind;
use crate::folder::{self, IsSecret};
use crate::git::{self, Dating};
use crate::origin::Origin;
use crate::systems::{self, Item, Label};
use crate::terms::Terms;
use crate::{archive, names, upload};

/// All that one student handed in.
#[derive(Debug, Clone)]
pub struct HandIn {
    /// Whose it is, as far as its name tells.
    pub origin: Origin,
    /// What the download says of it, where that is more than its name.
    clues: Option<Clues>,
    /// By kind, and the later ones first.
    uploads: Vec<Upload>,
}

#[derive(Debug, Clone)]
struct Upload {
    path: PathBuf,
    own_name: String,
    kind: Kind,
    /// The id that it came under, in lower case.
    owner: String,
    version: u64,
    /// Its commits say when it was handed in, since no course system does.
    is_dated_by_commits: bool,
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
        } else if archive::is_archive_file(path) {
            Self::Archive
        } else {
            Self::Loose
        }
    }
}

impl HandIn {
    pub(crate) fn new(path: PathBuf, kind: Kind, label: Label, clues: Option<Clues>) -> Self {
        let Label {
            origin,
            own_name,
            version,
        } = label;
        let has_time = clues
            .as_ref()
            .is_some_and(|clues| clues.handed_in.is_some());
        let uploads = vec![Upload {
            path,
            own_name,
            kind,
            owner: origin.id().to_lowercase(),
            version,
            is_dated_by_commits: matches!(origin, Origin::Login(_)) && !has_time,
        }];
        Self {
            origin,
            clues,
            uploads,
        }
    }

    /// Its first folder or file: an archive before a folder, and a later one before an earlier.
    pub fn path(&self) -> &Path {
        &self.uploads[0].path
    }

    /// The names in the download of all of its folders and files, from [`Self::path`] on.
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
        if let (Origin::Canvas { is_late, .. }, Origin::Canvas { is_late: true, .. }) =
            (&mut self.origin, &other.origin)
        {
            *is_late = true;
        }
        self.clues = self.clues.take().or(other.clues);
        self.uploads.extend(other.uploads);
        self.uploads.sort_by_key(rank);
        self.uploads.dedup_by(|left, right| left.path == right.path);
    }

    /// As [`Self::read_on`], without a suite or a deadline.
    pub fn read(&self, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
        self.read_on(Terms::new(is_secret))
    }

    /// Reads the uploads that hold the program, and names the others in its notices.
    pub fn read_on(&self, terms: Terms<'_>) -> Result<Contents, Unusable> {
        if self.uploads[0].kind == Kind::OnlineText {
            return self.uploads[0].read(terms);
        }
        let mut candidates = Candidates::default();
        for upload in self
            .of_kind(Kind::Archive)
            .chain(self.of_kind(Kind::Folder))
        {
            candidates.add(upload.tag(), upload.read(terms), terms.suite)?;
        }
        for files in self.loose_sets(!candidates.is_empty()) {
            let names: Vec<_> = files
                .iter()
                .map(|file| names::file_name(&file.path))
                .collect();
            let tag = Tag {
                name: names::listed(&names),
                ..files[0].tag()
            };
            candidates.add(tag, read_loose_files(&files), terms.suite)?;
        }
        let mut contents = choice::choose(candidates, terms.suite)?;
        for upload in self
            .of_kind(Kind::OnlineText)
            .filter(|upload| upload.has_text(terms))
        {
            let name = names::file_name(&upload.path);
            contents.notices.push(format!(
                "{name} was not used: it is text from Moodle's form."
            ));
        }
        Ok(contents)
    }

    /// If it is a Git repository, the date of the commit that is to be graded. A late one is
    /// graded if any of its `owners` is forgiven; or if none is in time, and the course says what
    /// lateness costs.
    pub fn commit_time(&self, course: &Course, owners: &[&Entries]) -> Option<Timestamp> {
        let deadline = course.latest_deadline(owners.iter().copied())?;
        let is_forgiven = owners.iter().any(|owner| owner.is_lateness_waived());
        let folders = self
            .of_kind(Kind::Folder)
            .filter(|upload| upload.is_dated_by_commits);
        let times = folders.filter_map(|upload| {
            let Dating { in_time, last } = git::dating(&upload.path, deadline)?;
            match is_forgiven {
                true => Some(last),
                false => in_time.or(course.late.and(Some(last))),
            }
        });
        times.max()
    }

    fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Upload> {
        self.uploads
            .iter()
            .filter(move |upload| upload.kind == kind)
    }

    /// The loose files that came under one id belong together. Where they only accompany other
    /// uploads, each stands alone.
    fn loose_sets(&self, has_other_uploads: bool) -> Vec<Vec<&Upload>> {
        let mut files: Vec<_> = self.of_kind(Kind::Loose).collect();
        let has_code = files
            .iter()
            .any(|file| FileKind::of(&file.own_name) == FileKind::Code);
        let stand_alone = has_other_uploads && !has_code;
        files.sort_by_key(|file| &file.owner);
        let sets = files.chunk_by(|left, right| !stand_alone && left.owner == right.owner);
        sets.map(<[_]>::to_vec).collect()
    }
}

impl Upload {
    fn tag(&self) -> Tag {
        let form = match self.kind {
            Kind::Archive => Form::Archive,
            Kind::Folder | Kind::OnlineText => Form::Folder,
            Kind::Loose => Form::Loose,
        };
        let own = Tag::new(&self.own_name, form);
        Tag {
            name: names::file_name(&self.path),
            owner: self.owner.clone(),
            version: self.version + own.version,
            ..own
        }
    }

    fn read(&self, terms: Terms<'_>) -> Result<Contents, Unusable> {
        let cutoff = terms.cutoff.filter(|_| self.is_dated_by_commits);
        upload::read_as(&self.path, &self.own_name, terms.until(cutoff))
    }

    fn has_text(&self, terms: Terms<'_>) -> bool {
        let has_text =
            |contents: Contents| contents.tree.files().any(|(_, bytes)| !bytes.is_empty());
        self.read(terms).is_ok_and(has_text)
    }
}

/// Of files with one name, the later counts.
fn read_loose_files(files: &[&Upload]) -> Result<Contents, Unusable> {
    let mut contents = Contents {
        is_loose: true,
        ..Contents::default()
    };
    let mut latest_first = files.to_vec();
    latest_first.sort_by_cached_key(|file| Reverse(file.tag().version));
    for upload in latest_first {
        let name = names::file_name(&upload.path);
        let own_name = match FileKind::of(&upload.own_name) {
            FileKind::Code => names::without_copy_number(&upload.own_name),
            _ => upload.own_name.clone(),
        };
        if contents.tree.get(&own_name).is_some() {
            contents
                .notices
                .push(format!("{name} was left out for a later {own_name}."));
            continue;
        }
        if !name.ends_with(&own_name) {
            contents
                .notices
                .push(format!("{name} was read as {own_name}."));
        }
        folder::add_loose_file(&mut contents.tree, &own_name, &upload.path)?;
    }
    git::refuse_packed_history(&contents.tree, &names::file_name(&files[0].path))?;
    Ok(contents)
}

impl HandedIn for HandIn {
    fn clues(&self) -> Clues {
        self.clues.clone().unwrap_or_else(|| self.origin.clues())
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
