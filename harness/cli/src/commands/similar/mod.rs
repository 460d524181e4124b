//! `grade similar` shows which hand-ins share code.

mod summary;

use std::path::{Path, PathBuf};

use clap::Args;
use grade_class::files::SIMILARITY_PAGE;
use grade_class::similarity::{Comparison, Notice};
use grade_results::similarity::Similarity;

use crate::failure::{Result, Status};
use crate::terminal::{safe, say, warn};

const EXAMPLES: &str = "\
Examples:
  grade similar hand-ins
  grade similar hand-ins --base starter --prior 2024 --prior 2025 --out reports

The result is evidence for the teacher to read. It changes no score, and the exit code is 0 \
whatever is found.";

/// Show which hand-ins share code
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Similar {
    /// A folder of hand-ins, or an archive of one
    #[arg(value_name = "DIR")]
    hand_ins: PathBuf,
    #[command(flatten)]
    sources: SourceArgs,
    /// The folder for similarity.html and similarity.csv; if it holds the results of `grade class`,
    /// shared wrong answers are shown too
    #[arg(long, value_name = "DIR", default_value = "reports")]
    out: PathBuf,
}

impl Similar {
    pub fn run(self) -> Result<Status> {
        let comparison = self.sources.read(&self.hand_ins, &self.out)?;
        let found = comparison.compare_folder(&self.hand_ins, &self.out)?;
        print_findings(&found, &self.out);
        Ok(Status::Passed)
    }
}

/// The flags for the code that hand-ins are compared with, besides each other.
#[derive(Args)]
pub struct SourceArgs {
    /// Starter code or a permitted library, which is never counted as shared; may be repeated
    #[arg(long, value_name = "DIR")]
    base: Vec<PathBuf>,
    /// An earlier year's hand-ins, compared with this year's only; may be repeated
    #[arg(long, value_name = "DIR")]
    prior: Vec<PathBuf>,
}

impl SourceArgs {
    pub fn is_used(&self) -> bool {
        !self.base.is_empty() || !self.prior.is_empty()
    }

    /// Reads the starter code and the earlier years, and prints any notices about them.
    pub fn read(&self, this_year: &Path, out: &Path) -> Result<Comparison<'static>> {
        Ok(Comparison::new(
            &self.base,
            &self.prior,
            this_year,
            out,
            &print_notice,
        )?)
    }
}

fn print_notice(notice: Notice) {
    match notice {
        Notice::TeamCopies { .. } => say!("{}", safe(notice)),
        _ => warn(notice),
    }
}

/// Prints the warnings and the most similar pairs, and says where the page is.
pub fn print_findings(found: &Similarity, out: &Path) {
    summary::print_warnings(found);
    summary::print_summary(found);
    say!("Shared code: {}", safe(out.join(SIMILARITY_PAGE).display()));
}
