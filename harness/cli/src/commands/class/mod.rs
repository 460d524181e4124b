//! `grade class` grades every hand-in of a class. The work itself is done by `grade-class`.

mod frontend;
pub mod summary;

use std::path::PathBuf;

use clap::Args;
use grade_class::similarity::Comparison;
use grade_class::{Assignment, ClassOptions, ClassRun, GradedDownload};
use grade_engine::suite::Store;

use self::frontend::Terminal;
use super::run::GradingArgs;
use super::similar::{SourceArgs, print_findings};
use crate::failure::{Failure, Result, Status};
use crate::settings::{CourseArgs, Settings};
use crate::suites;
use crate::terminal::{DIM, say};

const EXAMPLES: &str = "\
Examples:
  grade class hand-ins --suite ippecode
  grade class submissions.zip --suite core --roster roster.csv --points points.csv \\
      --times times.csv --deadline '2022-06-17 23:59' --time-zone America/New_York";

/// Grade every hand-in of a class, and write gradebooks, a class page and each student's reports
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct ClassCommand {
    /// A folder with a folder or an archive for each student, or a course system's download; for
    /// an assignment in parts, the folder of its grade.toml
    #[arg(value_name = "DIR")]
    hand_ins: PathBuf,
    #[command(flatten)]
    grading: GradingArgs,
    #[command(flatten)]
    course: CourseArgs,
    /// Also show which hand-ins share code, as `grade similar` does
    #[arg(long, conflicts_with = "shard")]
    similar: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl ClassCommand {
    pub fn run(self) -> Result<Status> {
        // The starter code and earlier years are read first, so that a wrong flag shows at once.
        let comparison = self.comparison()?;
        let run = self.set_up()?;
        let selection = self.grading.selection.select(run.suite(), false)?;
        let terminal = Terminal::new(&self.grading.session);
        let graded = run.grade(&selection.tests, selection.filtered_out, &terminal)?;
        let statistics = terminal.into_statistics();
        if let [only @ GradedDownload { part: None, .. }] = graded.downloads.as_slice() {
            let status = summary::announce(&graded.class, &self.grading.out);
            say!("{DIM}{}{DIM:#}", statistics[0]);
            if let Some(comparison) = comparison {
                say!();
                compare(comparison, only)?;
            }
            return Ok(status);
        }
        for (download, statistics) in graded.downloads.iter().zip(statistics) {
            let name = download.part.as_deref().unwrap_or_default();
            say!("{DIM}{name}: {statistics}{DIM:#}");
            // A comparison uses up what it has read, so each part needs its own.
            if let Some(comparison) = self.comparison()? {
                compare(comparison, download)?;
            }
        }
        Ok(summary::announce(&graded.class, &self.grading.out))
    }

    /// Reads the code that `--similar` compares the hand-ins with, if that flag is given.
    fn comparison(&self) -> Result<Option<Comparison<'static>>> {
        if self.similar {
            return self
                .sources
                .read(&self.hand_ins, &self.grading.out)
                .map(Some);
        }
        if self.sources.is_used() {
            return Err(Failure::usage(
                "--base and --prior need --similar; add it, or drop them",
            ));
        }
        Ok(None)
    }

    /// Combines the flags with `grade.toml`, lists the hand-ins, and loads the suite.
    fn set_up(&self) -> Result<ClassRun> {
        let session = &self.grading.session;
        let settings = Settings::for_class(&self.hand_ins).map_err(Failure::usage)?;
        let course = self.course.resolve(&settings)?;
        let named_store = session.suite.named(&settings)?;
        let assignment = Assignment::open(
            &self.hand_ins,
            settings,
            course,
            named_store.as_ref(),
            self.options(),
        )?;
        let store = match named_store {
            Some(store) => store,
            None => self.detect_suite(&assignment)?,
        };
        let options = self.grading.options(assignment.secret_paths())?;
        let grader = session.grader(store, false, options)?;
        Ok(ClassRun::new(assignment, grader)?)
    }

    fn options(&self) -> ClassOptions {
        let mut options = ClassOptions::default();
        options.out.clone_from(&self.grading.out);
        options.reveal = self.grading.reveal;
        options.entry_points.clone_from(&self.grading.session.entry);
        options.shard = self.grading.shard;
        options.shard_settings = self.grading.shared_by_shards();
        options
    }

    fn detect_suite(&self, assignment: &Assignment) -> Result<Store> {
        let store = assignment.vote_on_suite(|contents| suites::detect(&contents.tree, "").ok());
        store.ok_or_else(|| {
            Failure::usage(format!(
                "no built-in suite ({}) fits most of {}; name one with --suite",
                suites::built_in_names(),
                self.hand_ins.display()
            ))
        })
    }
}

fn compare(comparison: Comparison<'_>, download: &GradedDownload) -> Result<()> {
    let found = comparison.compare(download.hand_ins(), Some(&download.class), &download.out)?;
    print_findings(&found, &download.out);
    Ok(())
}
