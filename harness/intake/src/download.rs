//! Finds the hand-ins in what a course system gave the teacher.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use grade_course::{Clues, HandedIn};

use crate::archive::{self, Extracted};
use crate::folder::{self, IsSecret};
use crate::hand_in::{HandIn, Kind};
use crate::origin::Origin;
use crate::systems::gradescope::{self, METADATA_FILE};
use crate::systems::{self, Item, Label, classroom};
use crate::{names, wrappers};

/// How many archives may be packed around a class.
const MAX_ARCHIVES: usize = 2;

/// A class's hand-ins, none of which is read yet.
pub struct Download {
    /// One for each student, by id.
    pub hand_ins: Vec<HandIn>,
    /// The names of the files that were taken for nobody's hand-in.
    pub passed_over: Vec<String>,
    /// Where the hand-ins are: the given folder or one within it, or a temporary one that lives as
    /// long as this.
    pub folder: PathBuf,
    unpacked: Vec<Extracted>,
}

impl Download {
    /// `path` is a folder, or an archive of one. The error names it, and says what to do.
    pub fn open(path: &Path, is_secret: IsSecret<'_>) -> Result<Self, String> {
        let mut download = Self {
            hand_ins: Vec::new(),
            passed_over: Vec::new(),
            folder: path.to_owned(),
            unpacked: Vec::new(),
        };
        download
            .find_class(path, is_secret)
            .and_then(|items| download.list(items))
            .map_err(|problem| format!("{}: {problem}", path.display()))?;
        Ok(download)
    }

    /// Goes into archives and wrapper folders, and gives the entries of the class's own folder.
    fn find_class(&mut self, path: &Path, is_secret: IsSecret<'_>) -> Result<Vec<PathBuf>, String> {
        let archive_name = path.is_file().then(|| names::submission_name(path));
        if archive_name.is_some() {
            self.unpack(path)?;
        }
        loop {
            let items = self
                .entries(is_secret)
                .map_err(|error| format!("{error}; name a folder of hand-ins"))?;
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

    fn unpack(&mut self, path: &Path) -> Result<(), String> {
        let extracted = archive::extract_download(path).map_err(|unusable| {
            format!(
                "{}; name a folder of hand-ins, or a sound archive of one",
                unusable.reason
            )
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

    fn list(&mut self, mut items: Vec<PathBuf>) -> Result<(), String> {
        let metadata = self.folder.join(METADATA_FILE);
        let mut exported = BTreeMap::new();
        if items.contains(&metadata) {
            exported = gradescope::read_metadata(&metadata)?;
            items.retain(|item| *item != metadata);
        }
        let unpacked_labels = labels_for_unpacked(&items);
        let (mut found, mut strays) = (Vec::new(), Vec::new());
        for path in items {
            let name = names::file_name(&path);
            let item = Item {
                name: &name,
                is_folder: path.is_dir(),
            };
            let kind = Kind::of(&path, item);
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
        // What the export lists and lacks gets a line, so that it is not taken for nothing.
        for (name, clues) in exported {
            if !name.contains('/') && name.starts_with("submission_") {
                found.push(exported_hand_in(
                    self.folder.join(name),
                    Kind::Folder,
                    clues,
                ));
            }
        }
        self.gather(found, strays);
        Ok(())
    }

    /// Joins each student's uploads. A stray that bears a student's login is theirs too.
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

/// Equal for the uploads of one student or one team.
fn owners(hand_in: &HandIn) -> Vec<String> {
    let Clues { id, submitters, .. } = hand_in.clues();
    let others = submitters
        .into_iter()
        .skip(1)
        .map(|other| other.email + &other.student_id);
    let ids = std::iter::once(id).chain(others);
    ids.map(|id| id.to_lowercase()).collect()
}

/// An archive's label, by the name of the folder that unpacking it makes.
fn labels_for_unpacked(items: &[PathBuf]) -> BTreeMap<String, Label> {
    let files = items
        .iter()
        .filter(|item| item.is_file())
        .map(|file| names::file_name(file));
    let labelled = files
        .filter(|name| names::claims_to_be_archive(name))
        .map(|name| {
            let label = systems::label(Item {
                name: &name,
                is_folder: false,
            });
            (names::stem(&name).to_owned(), label)
        });
    labelled.collect()
}

/// A hand-in of Gradescope's export. Its time stands for its version.
fn exported_hand_in(path: PathBuf, kind: Kind, mut clues: Clues) -> HandIn {
    let name = names::file_name(&path);
    if clues.id.is_empty() {
        clues.id.clone_from(&name);
    }
    let seconds = clues.handed_in.map_or(0, |time| time.as_second());
    let label = Label {
        origin: Origin::Login(clues.id.clone()),
        own_name: if kind == Kind::Folder {
            "submission".into()
        } else {
            name
        },
        version: seconds.try_into().unwrap_or_default(),
    };
    HandIn::new(path, kind, label, Some(clues))
}
