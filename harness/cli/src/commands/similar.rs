use std::path::{Path, PathBuf};

use clap::Args;
use grade_intake::{Download, submission_name};
use grade_report::percent;
use grade_results::similarity::Similarity;
use grade_similarity::{Code, HandIn, Starter};
use rayon::prelude::*;

use crate::failure::{Failure, Result, Status};
use crate::output;
use crate::terminal::{BOLD, DIM, count, safe, say, warn};

const PAGE_FILE: &str = "similarity.html";
const TABLE_FILE: &str = "similarity.csv";
const PAIRS_PRINTED: usize = 10;

const EXAMPLES: &str = "\
Examples:
  grade similar hand-ins
  grade similar hand-ins --base starter --prior 2024 --prior 2025 --out reports

The result is evidence for the teacher to read. It changes no score, and the exit status is 0 whatever is found.";

/// Show which hand-ins share code
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Similar {
    /// A folder of hand-ins, or the ZIP of one
    #[arg(value_name = "DIR")]
    hand_ins: PathBuf,
    #[command(flatten)]
    sources: SourceArgs,
    /// Where similarity.html and similarity.csv go
    #[arg(long, value_name = "DIR", default_value = "reports")]
    out: PathBuf,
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
    prior: Vec<HandIn>,
    /// The teacher's folders, which are nobody's hand-in even if they lie among the hand-ins.
    own_folders: Vec<PathBuf>,
}

impl Similar {
    pub fn run(self) -> Result<Status> {
        let comparison = self.sources.read(&self.hand_ins, &self.out)?;
        let hand_ins = comparison.read_year(&self.hand_ins, None)?;
        if hand_ins.len() + comparison.prior.len() < 2 {
            return Err(Failure::usage(format!(
                "{} holds only one hand-in; name a folder with one folder or archive for each \
                 student, or add --prior",
                self.hand_ins.display()
            )));
        }
        comparison.finish(hand_ins, &self.out)?;
        Ok(Status::Passed)
    }
}

impl SourceArgs {
    pub fn read(&self, this_year: &Path, out: &Path) -> Result<Comparison> {
        let own_folders = self.base.iter().chain(&self.prior).map(PathBuf::as_path);
        let own_folders: Vec<_> =
            own_folders.chain([out, this_year]).filter_map(|it| it.canonicalize().ok()).collect();
        let mut comparison =
            Comparison { starter: self.starter()?, prior: Vec::new(), own_folders };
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
            let hand_ins = comparison.read_year(year, Some(&self.label(year)))?;
            comparison.prior.extend(hand_ins);
        }
        Ok(comparison)
    }

    /// An earlier year's own name, or its path where two have the same name.
    fn label(&self, year: &Path) -> String {
        let name = submission_name(year);
        match self.prior.iter().filter(|it| submission_name(it) == name).count() {
            1 => name,
            _ => year.components().as_path().display().to_string(),
        }
    }

    fn starter(&self) -> Result<Starter> {
        let mut starter = Starter::default();
        for path in &self.base {
            let contents = grade_intake::read(path, &|_| false).map_err(|it| {
                let cure = "name a folder, an archive or a file of starter code";
                Failure::usage(format!("--base {}: {}; {cure}", path.display(), it.reason))
            })?;
            for note in starter.add(contents.tree.files()).iter().filter(|it| it.is_limit) {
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
    /// `earlier_year` goes before each name.
    fn read_year(&self, folder: &Path, earlier_year: Option<&str>) -> Result<Vec<HandIn>> {
        let is_own = |path: &Path| self.own_folders.iter().any(|it| it == path);
        let download = Download::open(folder, &is_own).map_err(Failure::usage)?;
        if download.hand_ins.is_empty() {
            return Err(Failure::usage(format!(
                "{} holds no hand-ins; name a folder with one folder or archive for each student",
                folder.display()
            )));
        }
        if !download.passed_over.is_empty() {
            warn(format!("taken for nobody's hand-in: {}", download.passed_over.join(", ")));
        }
        let read = |hand_in: &grade_intake::HandIn| HandIn {
            name: earlier_year.map(|it| format!("{it}/")).unwrap_or_default()
                + &hand_in.origin.id(),
            is_prior: earlier_year.is_some(),
            code: (hand_in.read(&is_own).map_err(|it| it.reason))
                .map(|contents| Code::new(contents.tree.files(), &self.starter)),
        };
        Ok(download.hand_ins.par_iter().map(read).collect())
    }

    fn finish(self, mut hand_ins: Vec<HandIn>, out: &Path) -> Result<()> {
        hand_ins.extend(self.prior);
        let found = grade_similarity::compare(hand_ins, &self.starter);
        let (page, table) =
            (grade_report::similarity_html(&found), grade_report::similarity_csv(&found));
        output::write_files(out, [(PAGE_FILE, page.as_bytes()), (TABLE_FILE, table.as_bytes())])?;
        print_warnings(&found);
        print_summary(&found);
        say!("{DIM}{}{DIM:#}", safe(out.join(PAGE_FILE).display()));
        Ok(())
    }
}

fn print_warnings(found: &Similarity) {
    for hand_in in &found.hand_ins {
        if let Some(problem) = &hand_in.problem {
            warn(format!("{} was not compared: {problem}", hand_in.name));
        }
        for note in hand_in.notes.iter().filter(|it| it.is_limit) {
            let files = count(note.count, "file");
            warn(format!("{}: {files} {}: {}", hand_in.name, note.what, note.paths.join(", ")));
        }
    }
    let slight = found.hand_ins.iter().filter(|it| it.is_slight && !it.is_prior).count();
    if slight > 0 {
        let slight = count(slight, "hand-in");
        warn(format!(
            "without starter code and common code, little is left of {slight}; see the page"
        ));
    }
}

fn print_summary(found: &Similarity) {
    let compared = found.hand_ins.iter().filter(|it| it.problem.is_none()).count();
    let standing_out: Vec<_> = found.pairs.iter().filter(|pair| found.stands_out(pair)).collect();
    let outcome = match standing_out.len() {
        0 => "no pair stands out".to_owned(),
        1 => "1 pair stands out".to_owned(),
        many => format!("{many} pairs stand out, in {}", count(found.clusters.len(), "cluster")),
    };
    say!("{BOLD}{} compared for shared code; {outcome}{BOLD:#}", count(compared, "hand-in"));
    for pair in standing_out.iter().take(PAIRS_PRINTED) {
        let [left, right] = found.names(pair).map(safe);
        say!("{:>6}  {left} and {right}", percent(pair.similarity()));
    }
    if standing_out.len() > PAIRS_PRINTED {
        say!("        and {} more", standing_out.len() - PAIRS_PRINTED);
    }
}
