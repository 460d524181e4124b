//! Finds the hand-ins in a download from a course system.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_course::{Clues, HandedIn};

use crate::archive::{self, Extracted};
use crate::folder::{self, IsSecret};
use crate::hand_in::{HandIn, UploadKind};
use crate::origin::Origin;
use crate::systems::gradescope::{self, METADATA_FILE, MetadataError};
use crate::systems::{self, Item, Label, classroom};
use crate::{names, wrappers};

/// The number of nested archives that may be wrapped around a class.
const MAX_ARCHIVES: usize = 2;

/// The hand-ins of a class, which have been listed but not yet read.
pub struct Download {
    /// The hand-ins, one for each student, sorted by id.
    pub hand_ins: Vec<HandIn>,
    /// The names of the files that were not taken for hand-ins.
    pub passed_over: Vec<String>,
    /// The folder that holds the hand-ins. It is the given folder, a folder inside it, or a
    /// temporary folder that is removed when this value is dropped.
    pub folder: PathBuf,
    unpacked: Vec<Extracted>,
}

impl Download {
    /// Lists the hand-ins in `path`, which is a folder or an archive of one.
    pub fn scan(path: &Path, is_secret: IsSecret<'_>) -> Result<Self, DownloadError> {
        let mut download = Self {
            hand_ins: Vec::new(),
            passed_over: Vec::new(),
            folder: path.to_owned(),
            unpacked: Vec::new(),
        };
        download
            .find_class(path, is_secret)
            .and_then(|items| download.list(items))
            .map_err(|problem| DownloadError {
                path: path.to_owned(),
                problem,
            })?;
        Ok(download)
    }

    /// Descends through archives and wrapper folders, and returns the entries of the class's own
    /// folder.
    fn find_class(
        &mut self,
        path: &Path,
        is_secret: IsSecret<'_>,
    ) -> Result<Vec<PathBuf>, DownloadProblem> {
        let archive_name = path.is_file().then(|| names::submission_name(path));
        if archive_name.is_some() {
            self.unpack(path)?;
        }
        loop {
            let items = self
                .entries(is_secret)
                .map_err(|source| DownloadProblem::Unreadable { source })?;
            let (strays, others): (Vec<_>, Vec<_>) =
                items.iter().partition(|item| wrappers::is_stray(item));
            let is_export = self.folder.join(METADATA_FILE).is_file();
            match others.as_slice() {
                [only]
                    if !is_export
                        && only.is_dir()
                        && wrappers::is_wrapper(only, archive_name.as_deref()) =>
                {
                    self.folder.clone_from(only);
                }
                [only] if self.is_packed_class(only) => self.unpack(only)?,
                _ => {
                    for extracted in &mut self.unpacked {
                        self.passed_over
                            .extend(extracted.restore_links(&self.folder));
                    }
                    return Ok(items);
                }
            }
            self.passed_over
                .extend(strays.into_iter().map(|stray| names::file_name(stray)));
        }
    }

    fn is_packed_class(&self, path: &Path) -> bool {
        self.unpacked.len() < MAX_ARCHIVES
            && wrappers::is_named_as_class(path)
            && archive::is_archive_file(path)
    }

    fn unpack(&mut self, path: &Path) -> Result<(), DownloadProblem> {
        let extracted =
            archive::extract_download(path).map_err(|unusable| DownloadProblem::BadArchive {
                reason: unusable.reason,
            })?;
        self.folder = extracted.path().to_owned();
        self.unpacked.push(extracted);
        Ok(())
    }

    fn entries(&self, is_secret: IsSecret<'_>) -> std::io::Result<Vec<PathBuf>> {
        let real_folder = self.folder.canonicalize()?;
        let mut items = folder::entries(&self.folder)?;
        items.retain(|item| !is_secret(&real_folder.join(item.file_name().unwrap_or_default())));
        Ok(items)
    }

    fn list(&mut self, mut items: Vec<PathBuf>) -> Result<(), DownloadProblem> {
        let metadata = self.folder.join(METADATA_FILE);
        let mut exported = BTreeMap::new();
        if items.contains(&metadata) {
            exported = gradescope::read_metadata(&metadata)?;
            items.retain(|item| *item != metadata);
        }
        // A folder that the teacher unpacked beside its archive belongs to the same student.
        let unpacked_labels = labels_for_unpacked(&items);
        let (mut found, mut strays) = (Vec::new(), Vec::new());
        for path in items {
            let name = names::file_name(&path);
            let item = Item {
                name: &name,
                is_folder: path.is_dir(),
            };
            let kind = UploadKind::of(&path, item);
            let label = unpacked_labels
                .get(&name)
                .filter(|_| item.is_folder)
                .cloned();
            let label = label.unwrap_or_else(|| systems::label(item));
            if let Some(clues) = exported.remove(&name) {
                found.push(exported_hand_in(path, kind, clues));
            } else if wrappers::is_stray(&path) {
                strays.push(HandIn::new(path, kind, label, None));
            } else {
                let clues = self.classroom_clues(&label.origin);
                found.push(HandIn::new(path, kind, label, clues));
            }
        }
        // A submission that the export lists but lacks still gets a line, so that it is not graded
        // as "nothing handed in".
        for (name, clues) in exported {
            if !name.contains('/') && name.starts_with("submission_") {
                found.push(exported_hand_in(
                    self.folder.join(name),
                    UploadKind::Folder,
                    clues,
                ));
            }
        }
        self.gather(found, strays);
        Ok(())
    }

    /// Joins each student's uploads. A stray file that is named after a student's login belongs to
    /// that student.
    fn gather(&mut self, found: Vec<HandIn>, strays: Vec<HandIn>) {
        let mut by_student = BTreeMap::<Vec<String>, HandIn>::new();
        for hand_in in found {
            by_student
                .entry(owners(&hand_in))
                .and_modify(|known| known.absorb(hand_in.clone()))
                .or_insert(hand_in);
        }
        for stray in strays {
            match by_student.get_mut(&owners(&stray)) {
                Some(known) => known.absorb(stray),
                None => self.passed_over.extend(stray.file_names()),
            }
        }
        self.hand_ins = by_student.into_values().collect();
    }

    fn classroom_clues(&self, origin: &Origin) -> Option<Clues> {
        let Origin::Login(repository) = origin else {
            return None;
        };
        let name = classroom::github_name(&names::file_name(&self.folder), repository)?;
        Some(Clues {
            github_name: Some(name.to_owned()),
            ..origin.clues()
        })
    }
}

/// Returns a key that is equal for all uploads of one student or team.
fn owners(hand_in: &HandIn) -> Vec<String> {
    let Clues { id, submitters, .. } = hand_in.clues();
    let others = submitters
        .into_iter()
        .skip(1)
        .map(|other| other.email + &other.student_id);
    let ids = std::iter::once(id).chain(others);
    ids.map(|id| id.to_lowercase()).collect()
}

/// Returns the label of each archive, keyed by the name of the folder that unpacking it would
/// create.
fn labels_for_unpacked(items: &[PathBuf]) -> BTreeMap<String, Label> {
    let files = items
        .iter()
        .filter(|item| item.is_file())
        .map(|file| names::file_name(file));
    let labelled = files
        .filter(|name| names::has_archive_extension(name))
        .map(|name| {
            let label = systems::label(Item {
                name: &name,
                is_folder: false,
            });
            (names::stem(&name).to_owned(), label)
        });
    labelled.collect()
}

/// Creates a hand-in from an export's metadata. Its time serves as its version.
fn exported_hand_in(path: PathBuf, kind: UploadKind, mut clues: Clues) -> HandIn {
    let name = names::file_name(&path);
    if clues.id.is_empty() {
        clues.id.clone_from(&name);
    }
    let seconds = clues.handed_in.map_or(0, |time| time.as_second());
    let label = Label {
        origin: Origin::Login(clues.id.clone()),
        own_name: if kind == UploadKind::Folder {
            "submission".into()
        } else {
            name
        },
        version: seconds.try_into().unwrap_or_default(),
    };
    HandIn::new(path, kind, label, Some(clues))
}

/// The reason why the hand-ins of a download cannot be listed.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
#[non_exhaustive]
pub struct DownloadError {
    /// The path of the download.
    pub path: PathBuf,
    /// The problem that was found.
    pub problem: DownloadProblem,
}

/// A problem with a download.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DownloadProblem {
    /// The folder cannot be listed.
    #[error("{source}; name a folder of hand-ins")]
    Unreadable {
        /// The underlying error.
        source: std::io::Error,
    },
    /// The archive cannot be unpacked.
    #[error("{reason}; name a folder of hand-ins, or an undamaged archive of one")]
    BadArchive {
        /// The explanation from the code that made the check.
        reason: String,
    },
    /// The file that says who owns each hand-in cannot be used.
    #[error("{METADATA_FILE}: {0}; fix it, or export the submissions again")]
    Metadata(#[from] MetadataError),
}
