//! Collects and reads all uploads of one student.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use grade_common::Unusable;
use grade_course::{Clues, Course, Entries, HandedIn};
use jiff::Timestamp;

use crate::choice::{self, Form, Tag, UploadSet};
use crate::contents::Contents;
use crate::file_kind::FileKind;
use crate::folder::{self, IsSecret};
use crate::git::{self, CommitDates};
use crate::origin::Origin;
use crate::read_options::ReadOptions;
use crate::systems::{self, Item, Label};
use crate::{archive, names, upload};

/// Everything that one student handed in.
#[derive(Debug, Clone)]
pub struct HandIn {
    /// The owner, as far as the hand-in's name shows it.
    pub origin: Origin,
    /// The download's information about the hand-in, if it gives more than the name.
    clues: Option<Clues>,
    /// The uploads, sorted by kind and then from the latest to the earliest.
    uploads: Vec<Upload>,
}

#[derive(Debug, Clone)]
struct Upload {
    path: PathBuf,
    own_name: String,
    kind: UploadKind,
    /// The id that the upload came under, in lower case.
    owner: String,
    version: u64,
    /// This is true if no course system gives the time of the upload, so that its commits must.
    is_dated_by_commits: bool,
}

/// The kind of an upload. Earlier variants are preferred.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum UploadKind {
    Archive,
    Folder,
    Loose,
    /// A folder with the text that the student typed into the course system's web form.
    OnlineText,
}

impl UploadKind {
    pub fn of(path: &Path, item: Item<'_>) -> Self {
        if systems::online_text_system(item.name).is_some() {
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
    pub(crate) fn new(path: PathBuf, kind: UploadKind, label: Label, clues: Option<Clues>) -> Self {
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

    /// Returns the path of the main upload. An archive is preferred to a folder, and a later upload
    /// to an earlier one.
    pub fn path(&self) -> &Path {
        &self.uploads[0].path
    }

    /// Returns the names that its folders and files have in the download, starting with
    /// [`Self::path`].
    pub fn file_names(&self) -> Vec<String> {
        self.uploads
            .iter()
            .map(|upload| names::file_name(&upload.path))
            .collect()
    }

    /// Adds another hand-in that turned out to belong to the same student.
    pub fn absorb(&mut self, mut other: Self) {
        let rank = |upload: &Upload| (upload.kind, Reverse(upload.version), upload.path.clone());
        // The hand-in with the preferred upload keeps its origin.
        if rank(&other.uploads[0]) < rank(&self.uploads[0]) {
            std::mem::swap(self, &mut other);
        }
        self.origin.inherit_late_mark(&other.origin);
        self.clues = self.clues.take().or(other.clues);
        self.uploads.extend(other.uploads);
        self.uploads.sort_by_key(rank);
        self.uploads.dedup_by(|left, right| left.path == right.path);
    }

    /// Works like [`Self::read_on`], without a suite or a deadline.
    pub fn read(&self, is_secret: IsSecret<'_>) -> Result<Contents, Unusable> {
        self.read_on(ReadOptions::new(is_secret))
    }

    /// Reads the uploads that hold the program, and names the others in its notices.
    pub fn read_on(&self, options: ReadOptions<'_>) -> Result<Contents, Unusable> {
        // Typed text sorts last, so it comes first only if there is nothing else.
        if self.uploads[0].kind == UploadKind::OnlineText {
            return self.uploads[0].read(options);
        }
        let mut uploads = UploadSet::default();
        for upload in self
            .of_kind(UploadKind::Archive)
            .chain(self.of_kind(UploadKind::Folder))
        {
            uploads.add(upload.tag(), upload.read(options), options.suite)?;
        }
        for files in self.loose_sets(!uploads.is_empty()) {
            let names: Vec<_> = files
                .iter()
                .map(|file| names::file_name(&file.path))
                .collect();
            let tag = Tag {
                name: names::listed(&names),
                ..files[0].tag()
            };
            uploads.add(tag, read_loose_files(&files), options.suite)?;
        }
        let mut contents = choice::choose(uploads, options.suite)?;
        for upload in self
            .of_kind(UploadKind::OnlineText)
            .filter(|upload| upload.has_text(options))
        {
            let name = names::file_name(&upload.path);
            let system = systems::online_text_system(&name).unwrap_or_default();
            contents.notices.push(format!(
                "{name} was not used: it is text from {system}'s form."
            ));
        }
        Ok(contents)
    }

    /// Returns the date of the commit to grade, if the hand-in is a Git repository.
    ///
    /// A late commit is graded in two cases: lateness is waived for one of the `owners`, or no
    /// commit is in time and the course has a late penalty.
    pub fn commit_time(&self, course: &Course, owners: &[&Entries]) -> Option<Timestamp> {
        let deadline = course.latest_deadline(owners.iter().copied())?;
        let is_forgiven = owners.iter().any(|owner| owner.is_lateness_waived());
        let folders = self
            .of_kind(UploadKind::Folder)
            .filter(|upload| upload.is_dated_by_commits);
        let times = folders.filter_map(|upload| {
            let CommitDates { in_time, last } = git::commit_dates(&upload.path, deadline)?;
            match is_forgiven {
                true => Some(last),
                false => in_time.or(course.late.and(Some(last))),
            }
        });
        times.max()
    }

    fn of_kind(&self, kind: UploadKind) -> impl Iterator<Item = &Upload> {
        self.uploads
            .iter()
            .filter(move |upload| upload.kind == kind)
    }

    /// Groups the single files by the id that they came under. If they hold no code and only
    /// accompany other uploads, each file is its own group.
    fn loose_sets(&self, has_other_uploads: bool) -> Vec<Vec<&Upload>> {
        let mut files: Vec<_> = self.of_kind(UploadKind::Loose).collect();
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
            UploadKind::Archive => Form::Archive,
            UploadKind::Folder | UploadKind::OnlineText => Form::Folder,
            UploadKind::Loose => Form::Loose,
        };
        let own = Tag::new(&self.own_name, form);
        Tag {
            name: names::file_name(&self.path),
            owner: self.owner.clone(),
            version: self.version + own.version,
            ..own
        }
    }

    fn read(&self, options: ReadOptions<'_>) -> Result<Contents, Unusable> {
        let cutoff = options.cutoff.filter(|_| self.is_dated_by_commits);
        upload::read_as(&self.path, &self.own_name, options.until(cutoff))
    }

    fn has_text(&self, options: ReadOptions<'_>) -> bool {
        let has_text =
            |contents: Contents| contents.tree.files().any(|(_, bytes)| !bytes.is_empty());
        self.read(options).is_ok_and(has_text)
    }
}

/// Reads single files as one upload. If two have the same name, the later one is used.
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
