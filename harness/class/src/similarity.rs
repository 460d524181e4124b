//! Compares the hand-ins of a class for shared code, and writes the page and the table.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use grade_common::Tree;
use grade_course::Settings;
use grade_intake::{Cutoff, Download, HandIn, ReadOptions, submission_name};
use grade_results::similarity::{FileNote, Similarity};
use grade_results::{Class, FORMAT};
use grade_similarity::{Answers, Code, SourceFile, Starter};
use rayon::prelude::*;

use crate::error::ClassError;
use crate::files::names::{RECORD_FILE, SIMILARITY_PAGE, SIMILARITY_TABLE};
use crate::files::write::write_files;

/// Something that the teacher should know about a comparison, although it can go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Notice {
    /// Some starter files exceeded a limit.
    #[error("--base {}: {}: {}", path.display(), note.what, note.paths.join(", "))]
    StarterLimit {
        /// The path of the file or folder.
        path: PathBuf,
        /// The files and the limit that they exceeded.
        note: FileNote,
    },
    /// The starter code has nothing that would be compared.
    #[error("--base holds no code that would have been compared")]
    EmptyStarter,
    /// Some files in the download are not hand-ins.
    #[error("taken for nobody's hand-in: {}", names.join(", "))]
    IgnoredFiles {
        /// The names of the files.
        names: Vec<String>,
    },
    /// Several hand-ins are copies of one team's upload.
    #[error("Taken for one team's hand-in: {}", ids.join(", "))]
    TeamCopies {
        /// The ids of the copies. Only the first is compared.
        ids: Vec<String>,
    },
    /// The class's record cannot be used to compare wrong answers.
    #[error(
        "{} is not used: {problem}; run `grade class` again to compare wrong answers", path.display()
    )]
    UnusedRecord {
        /// The path of the file or folder.
        path: PathBuf,
        /// The problem that was found.
        problem: RecordProblem,
    },
}

/// The reason why a class's record cannot be used in a comparison.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RecordProblem {
    /// The file cannot be read.
    #[error(transparent)]
    Unreadable(#[from] io::Error),
    /// The file is not a class's record.
    #[error(transparent)]
    Damaged(#[from] serde_json::Error),
    /// The record has another format number.
    #[error("another release wrote it")]
    OtherFormat,
    /// The record covers only a shard.
    #[error("it is one shard of a class")]
    Shard,
    /// The record lists at most half of the hand-ins.
    #[error("it is about other hand-ins")]
    OtherHandIns,
}

/// A hand-in, with the name under which the findings show it.
pub struct NamedHandIn<'a> {
    pub(crate) name: String,
    pub(crate) hand_in: &'a HandIn,
    /// The cutoff that selects the commit to compare, if the hand-in is a repository.
    pub(crate) cutoff: Option<Cutoff<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Year {
    This,
    Prior,
}

/// A comparison whose starter code and earlier years have been read.
pub struct Comparison<'a> {
    notify: &'a (dyn Fn(Notice) + Sync),
    starter: Starter,
    prior: Vec<grade_similarity::HandIn>,
    /// The teacher's folders, which are skipped even if they are among the hand-ins.
    own_folders: Vec<PathBuf>,
}

impl<'a> Comparison<'a> {
    /// Reads the starter code in `base` and the hand-ins of the `prior` years.
    ///
    /// `this_year` is the folder of hand-ins, and `out` is the report folder.
    pub fn new(
        base: &[PathBuf],
        prior: &[PathBuf],
        this_year: &Path,
        out: &Path,
        notify: &'a (dyn Fn(Notice) + Sync),
    ) -> Result<Self, ClassError> {
        let own_folders = base.iter().chain(prior).map(PathBuf::as_path);
        let own_folders: Vec<_> = own_folders
            .chain([out, this_year])
            .filter_map(|folder| folder.canonicalize().ok())
            .collect();
        let mut comparison = Self {
            notify,
            starter: read_starter(base, notify)?,
            prior: Vec::new(),
            own_folders,
        };
        let mut years: Vec<_> = this_year.canonicalize().into_iter().collect();
        for year in prior {
            let real = year.canonicalize().unwrap_or_else(|_| year.clone());
            if years.contains(&real) {
                return Err(ClassError::RepeatedYear { path: year.clone() });
            }
            years.push(real);
            let (download, label) = (comparison.open(year)?, year_label(year, prior));
            let named = download.hand_ins.iter().map(|hand_in| NamedHandIn {
                name: format!("{label}/{}", hand_in.origin.id()),
                hand_in,
                cutoff: None,
            });
            comparison
                .prior
                .extend(comparison.prepare(named.collect(), Year::Prior));
        }
        Ok(comparison)
    }

    /// Compares the hand-ins in `folder`, and writes the page and the table to `out`.
    ///
    /// If `out` holds the record of these hand-ins, shared wrong answers are reported too.
    pub fn compare_folder(self, folder: &Path, out: &Path) -> Result<Similarity, ClassError> {
        let download = self.open(folder)?;
        if download.hand_ins.len() == 1 && self.prior.is_empty() {
            return Err(ClassError::OnlyOneHandIn {
                path: folder.to_owned(),
            });
        }
        let path = out.join(RECORD_FILE);
        let class = class_results(&path, &download.hand_ins).unwrap_or_else(|problem| {
            (self.notify)(Notice::UnusedRecord { path, problem });
            None
        });
        // The roster may have shown that two hand-ins belong to the same student.
        let mut by_name = BTreeMap::<String, HandIn>::new();
        for hand_in in &download.hand_ins {
            let login = class.as_ref().and_then(|class| login_of(class, hand_in));
            let name = login.map_or_else(|| hand_in.origin.id(), str::to_owned);
            by_name
                .entry(name)
                .and_modify(|known| known.absorb(hand_in.clone()))
                .or_insert_with(|| hand_in.clone());
        }
        let named = by_name.iter().map(|(name, hand_in)| NamedHandIn {
            name: name.clone(),
            hand_in,
            cutoff: None,
        });
        self.compare(named.collect(), class.as_ref(), out)
    }

    fn is_own(&self, path: &Path) -> bool {
        self.own_folders.iter().any(|own| own == path)
    }

    /// Lists one year's hand-ins. The copies of a team's upload count as one.
    fn open(&self, folder: &Path) -> Result<Download, ClassError> {
        let tables_and_suite = named_in_settings(folder);
        let is_teachers = |path: &Path| {
            self.is_own(path) || tables_and_suite.iter().any(|named| named.starts_with(path))
        };
        let mut download = Download::scan(folder, &is_teachers)?;
        if download.hand_ins.is_empty() {
            return Err(ClassError::NothingToCompare {
                path: folder.to_owned(),
            });
        }
        if !download.passed_over.is_empty() {
            (self.notify)(Notice::IgnoredFiles {
                names: download.passed_over.clone(),
            });
        }
        self.drop_team_copies(&mut download.hand_ins);
        Ok(download)
    }

    fn drop_team_copies(&self, hand_ins: &mut Vec<HandIn>) {
        let mut surplus = Vec::new();
        for team in grade_intake::team_copies(hand_ins, &|path| self.is_own(path)) {
            let ids: Vec<_> = team.hand_ins.iter().map(|copy| copy.origin.id()).collect();
            (self.notify)(Notice::TeamCopies { ids: ids.clone() });
            surplus.extend(ids.into_iter().skip(1));
        }
        hand_ins.retain(|hand_in| !surplus.contains(&hand_in.origin.id()));
    }

    fn prepare(&self, named: Vec<NamedHandIn<'_>>, year: Year) -> Vec<grade_similarity::HandIn> {
        let prepare = |NamedHandIn {
                           name,
                           hand_in,
                           cutoff,
                       }| {
            let is_own = |path: &Path| self.is_own(path);
            let contents = hand_in
                .read_on(ReadOptions::new(&is_own).until(cutoff))
                .map_err(|unusable| unusable.reason);
            let code = contents
                .map(|contents| Code::from_files(source_files(&contents.tree), &self.starter));
            grade_similarity::HandIn {
                name,
                is_prior: year == Year::Prior,
                code,
            }
        };
        named.into_par_iter().map(prepare).collect()
    }

    /// Compares this year's hand-ins, and writes the page and the table to `out`. If `class` is
    /// given, each hand-in must be named by its login there.
    pub fn compare(
        self,
        mut named: Vec<NamedHandIn<'_>>,
        class: Option<&Class>,
        out: &Path,
    ) -> Result<Similarity, ClassError> {
        named.retain(|NamedHandIn { hand_in, .. }| {
            !hand_in
                .path()
                .canonicalize()
                .is_ok_and(|path| self.is_own(&path))
        });
        let mut hand_ins = self.prepare(named, Year::This);
        hand_ins.extend(self.prior);
        let mut found = grade_similarity::compare(hand_ins, &self.starter);
        if let Some(class) = class {
            grade_similarity::add_wrong_answers(&mut found, &wrong_answers(class));
            found.graded_on = Some(class.title.clone());
        }
        let texts = [
            grade_report::similarity_html(&found),
            grade_report::similarity_csv(&found),
        ];
        let names = [SIMILARITY_PAGE, SIMILARITY_TABLE];
        write_files(
            out,
            names.into_iter().zip(texts.iter().map(String::as_bytes)),
        )?;
        Ok(found)
    }
}

/// Returns the name of an earlier year's folder, or its path if two years have the same name.
fn year_label(year: &Path, prior: &[PathBuf]) -> String {
    let name = submission_name(year);
    match prior
        .iter()
        .filter(|other| submission_name(other) == name)
        .count()
    {
        1 => name,
        _ => year.components().as_path().display().to_string(),
    }
}

fn read_starter(base: &[PathBuf], notify: &dyn Fn(Notice)) -> Result<Starter, ClassError> {
    let mut starter = Starter::default();
    for path in base {
        let contents = grade_intake::read(path, &|_| false).map_err(|unusable| {
            ClassError::UnreadableStarter {
                path: path.clone(),
                reason: unusable.reason,
            }
        })?;
        let notes = starter.add_files(source_files(&contents.tree));
        for note in notes.into_iter().filter(|note| note.is_limit) {
            notify(Notice::StarterLimit {
                path: path.clone(),
                note,
            });
        }
    }
    if starter.is_empty() && !base.is_empty() {
        notify(Notice::EmptyStarter);
    }
    Ok(starter)
}

/// Reads the class's record if there is one, and fails if it is not about these hand-ins.
fn class_results(record: &Path, hand_ins: &[HandIn]) -> Result<Option<Class>, RecordProblem> {
    let bytes = match std::fs::read(record) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        other => other?,
    };
    let class: Class = serde_json::from_slice(&bytes)?;
    let known = hand_ins
        .iter()
        .filter_map(|hand_in| login_of(&class, hand_in))
        .count();
    match class {
        _ if class.format != FORMAT => Err(RecordProblem::OtherFormat),
        _ if class.shard.is_some() => Err(RecordProblem::Shard),
        _ if known * 2 <= hand_ins.len() => Err(RecordProblem::OtherHandIns),
        class => Ok(Some(class)),
    }
}

fn login_of<'a>(class: &'a Class, hand_in: &HandIn) -> Option<&'a str> {
    let files = hand_in.file_names();
    let student = class
        .students
        .iter()
        .find(|student| files.iter().any(|file| student.files.contains(file)));
    student.map(|student| student.identity.login.as_str())
}

/// Returns the real paths of the suite and the tables that `grade.toml` names inside `hand_ins`.
fn named_in_settings(hand_ins: &Path) -> Vec<PathBuf> {
    let Ok(settings) = Settings::for_class(hand_ins) else {
        return Vec::new();
    };
    let suite = settings.suite.as_ref().map(PathBuf::from);
    let named = [&suite, &settings.roster, &settings.points, &settings.times];
    let paths = named
        .into_iter()
        .flatten()
        .map(|path| settings.folder.join(path));
    // Only paths inside the class's folder could be mistaken for hand-ins.
    let class = hand_ins.canonicalize().unwrap_or_default();
    let real_paths = paths.filter_map(|path| path.canonicalize().ok());
    real_paths.filter(|path| path.starts_with(&class)).collect()
}

fn source_files(tree: &Tree) -> impl Iterator<Item = SourceFile<'_>> {
    tree.files().map(|(path, bytes)| SourceFile {
        path,
        bytes,
        is_cut_short: tree.is_cut_short(path),
    })
}

/// Returns each student's wrong answers. A team's answers count once, under its first member.
fn wrong_answers(class: &Class) -> Answers<'_> {
    let mut seen = HashSet::new();
    let handed_in = class
        .students
        .iter()
        .filter(|student| !student.files.is_empty() && seen.insert(&student.files));
    let answers = handed_in.map(|student| {
        let wrong = class
            .outcomes(student)
            .filter_map(|(test, _, answer)| Some((test.id.as_str(), answer?)));
        (student.identity.login.as_str(), wrong.collect())
    });
    answers.collect()
}
