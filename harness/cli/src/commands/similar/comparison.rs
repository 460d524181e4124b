//! From hand-ins to the page and the table, for `grade similar` and `grade class --similar`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::Args;
use grade_intake::{Cutoff, Download, HandIn, Terms, submission_name};
use grade_results::Class;
use grade_sandbox::Tree;
use grade_similarity::{Answers, Code, SourceFile, Starter};
use rayon::prelude::*;

use super::summary;
use crate::failure::{Failure, Result};
use crate::output;
use crate::settings::Settings;
use crate::terminal::{safe, say, warn};

/// The page and the table.
pub const FILES: [&str; 2] = ["similarity.html", "similarity.csv"];

/// A hand-in, and what the findings call it.
pub struct Named<'a> {
    pub name: String,
    pub hand_in: &'a HandIn,
    /// Which commit of a repository is compared.
    pub cutoff: Option<Cutoff<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Year {
    This,
    Prior,
}

/// What hand-ins are compared with, besides each other.
#[derive(Args)]
pub struct SourceArgs {
    /// Starter code or a permitted library, which counts for nobody; may be repeated
    #[arg(long, value_name = "DIR")]
    base: Vec<PathBuf>,
    /// An earlier year's hand-ins, compared with this year's only; may be repeated
    #[arg(long, value_name = "DIR")]
    prior: Vec<PathBuf>,
}

/// The starter code and the earlier years, read.
pub struct Comparison {
    starter: Starter,
    prior: Vec<grade_similarity::HandIn>,
    /// The teacher's folders, which are nobody's hand-in even if they lie among the hand-ins.
    own_folders: Vec<PathBuf>,
}

impl SourceArgs {
    pub fn is_used(&self) -> bool {
        !self.base.is_empty() || !self.prior.is_empty()
    }

    pub fn read(&self, this_year: &Path, out: &Path) -> Result<Comparison> {
        let own_folders = self.base.iter().chain(&self.prior).map(PathBuf::as_path);
        let own_folders: Vec<_> = own_folders
            .chain([out, this_year])
            .filter_map(|folder| folder.canonicalize().ok())
            .collect();
        let mut comparison = Comparison {
            starter: self.starter()?,
            prior: Vec::new(),
            own_folders,
        };
        let mut years: Vec<_> = this_year.canonicalize().into_iter().collect();
        for year in &self.prior {
            let real = year.canonicalize().unwrap_or_else(|_| year.clone());
            if years.contains(&real) {
                return Err(Failure::usage(format!(
                    "--prior {}: these hand-ins are named twice; name each year once",
                    year.display()
                )));
            }
            years.push(real);
            let (download, label) = (comparison.open(year)?, self.label(year));
            let named = download.hand_ins.iter().map(|hand_in| Named {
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

    /// An earlier year's own name, or its path where two have the same name.
    fn label(&self, year: &Path) -> String {
        let name = submission_name(year);
        match self
            .prior
            .iter()
            .filter(|other| submission_name(other) == name)
            .count()
        {
            1 => name,
            _ => year.components().as_path().display().to_string(),
        }
    }

    fn starter(&self) -> Result<Starter> {
        let mut starter = Starter::default();
        for path in &self.base {
            let contents = grade_intake::read(path, &|_| false).map_err(|unusable| {
                let cure = "name a folder, an archive or a file of starter code";
                Failure::usage(format!(
                    "--base {}: {}; {cure}",
                    path.display(),
                    unusable.reason
                ))
            })?;
            for note in starter
                .add_files(source_files(&contents.tree))
                .iter()
                .filter(|note| note.is_limit)
            {
                warn(format!(
                    "--base {}: {}: {}",
                    path.display(),
                    note.what,
                    note.paths.join(", ")
                ));
            }
        }
        if starter.is_empty() && !self.base.is_empty() {
            warn("--base holds no code that would have been compared");
        }
        Ok(starter)
    }
}

impl Comparison {
    fn is_own(&self, path: &Path) -> bool {
        self.own_folders.iter().any(|own| own == path)
    }

    pub fn has_prior(&self) -> bool {
        !self.prior.is_empty()
    }

    /// Finds one year's hand-ins. The copies of a team's upload are one.
    pub fn open(&self, folder: &Path) -> Result<Download> {
        let tables_and_suite = named_in_settings(folder);
        let is_teachers = |path: &Path| {
            self.is_own(path) || tables_and_suite.iter().any(|named| named.starts_with(path))
        };
        let mut download = Download::open(folder, &is_teachers).map_err(Failure::usage)?;
        if download.hand_ins.is_empty() {
            return Err(Failure::usage(format!(
                "{} holds no hand-ins; name a folder with one folder or archive for each student",
                folder.display()
            )));
        }
        if !download.passed_over.is_empty() {
            warn(format!(
                "taken for nobody's hand-in: {}",
                download.passed_over.join(", ")
            ));
        }
        self.drop_team_copies(&mut download.hand_ins);
        Ok(download)
    }

    fn drop_team_copies(&self, hand_ins: &mut Vec<HandIn>) {
        let mut surplus = Vec::new();
        for team in grade_intake::team_copies(hand_ins, &|path| self.is_own(path)) {
            let ids: Vec<_> = team.hand_ins.iter().map(|copy| copy.origin.id()).collect();
            say!("Taken for one team's hand-in: {}", safe(ids.join(", ")));
            surplus.extend(ids.into_iter().skip(1));
        }
        hand_ins.retain(|hand_in| !surplus.contains(&hand_in.origin.id()));
    }

    fn prepare(&self, named: Vec<Named<'_>>, year: Year) -> Vec<grade_similarity::HandIn> {
        let prepare = |Named {
                           name,
                           hand_in,
                           cutoff,
                       }| {
            let is_own = |path: &Path| self.is_own(path);
            let contents = hand_in
                .read_on(Terms::new(&is_own).until(cutoff))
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

    /// `named` is this year's hand-ins, each under the login that `class` knows it by.
    pub fn publish(
        self,
        mut named: Vec<Named<'_>>,
        class: Option<&Class>,
        out: &Path,
    ) -> Result<()> {
        named.retain(|Named { hand_in, .. }| {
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
        output::write_files(
            out,
            FILES.into_iter().zip(texts.iter().map(String::as_bytes)),
        )?;
        summary::print_warnings(&found);
        summary::print_summary(&found);
        say!("Shared code: {}", safe(out.join(FILES[0]).display()));
        Ok(())
    }
}

/// Where the suite and the tables of the class's `grade.toml` really lie.
fn named_in_settings(hand_ins: &Path) -> Vec<PathBuf> {
    let Ok(settings) = Settings::of_class(hand_ins) else {
        return Vec::new();
    };
    let suite = settings.suite.as_ref().map(PathBuf::from);
    let named = [&suite, &settings.roster, &settings.points, &settings.times];
    let paths = named
        .into_iter()
        .flatten()
        .map(|path| settings.folder.join(path));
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

/// A team's answers count once, under its first member.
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
