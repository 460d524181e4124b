//! Finds everything that grading a class needs, before any test runs.

use std::path::{Path, PathBuf};

use grade_course::{Course, Settings};
use grade_engine::suite::Store;
use grade_intake::{Contents, Download};

use crate::error::{ClassError, PartsProblem};
use crate::hand_ins::{find_hand_ins, linked_places, vote_on_suite};
use crate::options::ClassOptions;
use crate::overrides::check_patch_locations;

/// An assignment whose hand-ins have been listed, but not yet read or graded.
pub struct Assignment {
    pub(crate) settings: Settings,
    pub(crate) course: Course,
    pub(crate) options: ClassOptions,
    /// The download of each part, or the only download. It is never empty.
    pub(crate) downloads: Vec<Download>,
    secret_paths: Vec<PathBuf>,
}

impl Assignment {
    /// Lists the hand-ins in `hand_ins`, or in the download of each part if `settings` has parts.
    ///
    /// `suite` is the suite, if it is already known, so that its folder is not taken for a hand-in.
    pub fn open(
        hand_ins: &Path,
        settings: Settings,
        course: Course,
        suite: Option<&Store>,
        options: ClassOptions,
    ) -> Result<Self, ClassError> {
        let patches = settings.patch_files(&course);
        let teachers_files = [
            tables(&settings, &course),
            patches.clone(),
            Vec::from_iter(settings.file()),
        ]
        .concat();
        let sources = download_paths(hand_ins, &settings, &course, &options)?;
        for source in &sources {
            check_patch_locations(source, &patches)?;
        }
        let out = options.out.as_path();
        let real_out = out.canonicalize().ok();
        let mut downloads = Vec::new();
        for source in &sources {
            if real_out.is_some() && real_out == source.canonicalize().ok() {
                return Err(ClassError::OutputAmongHandIns);
            }
            // Teachers often keep the reports, the suite and the tables beside the hand-ins.
            let files = teachers_files.iter().map(PathBuf::as_path);
            let not_hand_ins = files.chain([out]).chain(suite.and_then(Store::folder));
            downloads.push(find_hand_ins(source, not_hand_ins)?);
        }
        let mut secret_paths = [teachers_files, sources].concat();
        for download in &downloads {
            secret_paths.push(download.folder.clone());
            secret_paths.extend(linked_places(download));
        }
        Ok(Self {
            settings,
            course,
            options,
            downloads,
            secret_paths,
        })
    }

    /// Returns the suite that `detect` chooses for most hand-ins, if there is one.
    pub fn vote_on_suite(&self, detect: impl Fn(Contents) -> Option<Store>) -> Option<Store> {
        vote_on_suite(&self.downloads[0], detect)
    }

    /// Returns the paths of the teacher's files and of all hand-ins, which the sandbox must hide.
    pub fn secret_paths(&self) -> &[PathBuf] {
        &self.secret_paths
    }
}

/// Returns the paths of the tables of the course and of its parts.
fn tables(settings: &Settings, course: &Course) -> Vec<PathBuf> {
    let of_course = [&course.roster, &course.points, &course.times]
        .into_iter()
        .flatten();
    let of_parts = settings
        .parts
        .iter()
        .flat_map(|part| [&part.roster, &part.points, &part.times]);
    let of_parts = of_parts.flatten().map(|table| settings.folder.join(table));
    of_course.cloned().chain(of_parts).collect()
}

/// Returns the path of each part's download, or just `hand_ins` if there are no parts.
fn download_paths(
    hand_ins: &Path,
    settings: &Settings,
    course: &Course,
    options: &ClassOptions,
) -> Result<Vec<PathBuf>, ClassError> {
    let problem = if settings.parts.is_empty() {
        return Ok(vec![hand_ins.to_owned()]);
    } else if hand_ins.canonicalize().ok().as_ref() != Some(&settings.folder) {
        PartsProblem::NotSettingsFolder
    } else if course.roster.is_none() {
        PartsProblem::NoRoster
    } else if course.deadline.is_some() || course.times.is_some() {
        PartsProblem::SharedDeadline
    } else if options.shard.is_some() {
        PartsProblem::Sharded
    } else {
        let parts = settings.parts.iter();
        return Ok(parts
            .map(|part| settings.folder.join(&part.hand_ins))
            .collect());
    };
    Err(ClassError::Parts {
        path: settings.path(),
        problem,
    })
}
