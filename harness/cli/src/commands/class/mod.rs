//! `grade class`: grades every hand-in of a class.

pub mod outcome;
mod reports;

use std::path::{Path, PathBuf};

use clap::Args;
use grade_class::Candidate;
use grade_course::Course;
use grade_course::record::{self, ReportFolders};
use grade_engine::Grader;
use grade_engine::suite::Store;
use grade_intake::course::Member;
use grade_intake::{Contents, Download};
use grade_results::Class;

use self::reports::StudentReports;
use super::class_files::{RECORD_FILE, REPORTS};
use super::run::GradingArgs;
use super::similar::{self, Comparison, Named, SourceArgs};
use crate::failure::{Failure, Result, Status};
use crate::progress::Progress;
use crate::selection::Selection;
use crate::settings::{CourseArgs, Settings};
use crate::shard::Part;
use crate::suites;
use crate::terminal::{DIM, safe, say};

const EXAMPLES: &str = "\
Examples:
  grade class hand-ins --suite ippecode
  grade class submissions.zip --suite core --roster roster.csv --points points.csv \\
      --times times.csv --deadline '2022-06-17 23:59' --time-zone America/New_York";

/// Grade every hand-in of a class, and write gradebooks, a class page and each student's reports
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct ClassCommand {
    /// A folder with a folder or an archive for each student, or a Canvas or Moodle download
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

/// What the arguments and `grade.toml` come to.
struct Setup {
    course: Course,
    assignment: Option<String>,
    download: Download,
    grader: Grader,
}

impl ClassCommand {
    pub fn run(self) -> Result<Status> {
        let (args, out) = (&self.grading, &self.grading.out);
        let comparison = self.comparison()?;
        let Setup {
            course,
            assignment,
            mut download,
            grader,
        } = self.set_up()?;
        let selection = args.selection.select(&grader.suite, false)?;
        let hand_ins = std::mem::take(&mut download.hand_ins);
        let mut enrolment = course.enrol(hand_ins).map_err(Failure::usage)?;
        grade_class::date_by_commits(&course, &mut enrolment.members);

        let mut class = record::outline(&grader.suite, &selection.tests, assignment.as_deref());
        class.filtered_out = selection.filtered_out;
        class.notices = enrolment.notices;
        class
            .notices
            .extend(self.notices(&course, &enrolment.members, &download));
        if let Some(part) = args.shard {
            let subjects = record::common_ground(&course, &enrolment.members, &class);
            class.shard = Some(part.record(
                &args.shared_by_shards(),
                &grader.suite,
                &selection.tests,
                &subjects,
            )?);
        }

        let candidates = Part::share(args.shard, with_folders(enrolment.members));
        self.prepare_out()?;
        let effort = self.grade(&grader, &selection, &course, &candidates, &mut class)?;
        let status = outcome::publish(&class, out)?;
        say!("{DIM}{effort}{DIM:#}");
        if let Some(comparison) = comparison {
            say!();
            comparison.publish(by_login(&candidates), Some(&class), out)?;
        }
        Ok(status)
    }

    /// What `--similar` compares with, read first so that a wrong flag shows at once.
    fn comparison(&self) -> Result<Option<Comparison>> {
        if self.similar {
            return self
                .sources
                .read(&self.hand_ins, &self.grading.out)
                .map(Some);
        }
        if self.sources.is_used() {
            return Err(Failure::usage(
                "--base and --prior serve --similar; add it, or drop them",
            ));
        }
        Ok(None)
    }

    fn set_up(&self) -> Result<Setup> {
        let session = &self.grading.session;
        let settings = Settings::of_class(&self.hand_ins).map_err(Failure::usage)?;
        let mut course = self.course.settle(&settings)?;
        let named_store = session.suite.named(&settings)?;
        let tables = [&course.roster, &course.points, &course.times]
            .into_iter()
            .flatten();
        let teachers_files: Vec<_> = tables.cloned().chain(settings.file()).collect();
        let download = self.open(&teachers_files, named_store.as_ref())?;
        let store = match named_store {
            Some(store) => store,
            None => self.fitting_suite(&download)?,
        };

        let mut secret = teachers_files;
        secret.extend([self.hand_ins.clone(), download.folder.clone()]);
        secret.extend(grade_class::linked_places(&download));
        let grader = session.grader(store, false, self.grading.options(&secret)?)?;
        settings
            .apply_rules(&grader.suite.config, &mut course)
            .map_err(Failure::usage)?;
        Ok(Setup {
            course,
            assignment: settings.assignment,
            download,
            grader,
        })
    }

    /// The reports, the suite and the tables may lie among the hand-ins, and are none of them.
    fn open(&self, teachers_files: &[PathBuf], store: Option<&Store>) -> Result<Download> {
        let out = self.grading.out.as_path();
        let real = |path: &Path| path.canonicalize().ok();
        if real(out).is_some() && real(out) == real(&self.hand_ins) {
            return Err(Failure::usage(
                "the reports would mix with the hand-ins; name another --out",
            ));
        }
        let files = teachers_files.iter().map(PathBuf::as_path);
        let paths = files.chain([out]).chain(store.and_then(Store::folder));
        grade_class::open_download(&self.hand_ins, paths).map_err(Failure::usage)
    }

    fn fitting_suite(&self, download: &Download) -> Result<Store> {
        let fitting = |contents: Contents| suites::fitting(&contents.tree, "").ok();
        grade_class::vote_on_suite(download, fitting).ok_or_else(|| {
            Failure::usage(format!(
                "no built-in suite ({}) fits most of {}; name one with --suite",
                suites::built_in_names(),
                self.hand_ins.display()
            ))
        })
    }

    fn notices(&self, course: &Course, members: &[Member], download: &Download) -> Vec<String> {
        let mut notices = record::notices(course, members, &download.passed_over);
        if self.grading.reveal {
            notices.push("The students' reports show hidden tests; do not send them.".into());
        }
        notices
    }

    /// An output folder that cannot be made should show now, and not after an hour of tests.
    fn prepare_out(&self) -> Result<()> {
        let out = &self.grading.out;
        if self.grading.shard.is_some() {
            // While the students' reports are rewritten, no old record may vouch for them.
            let _ = std::fs::remove_file(out.join(RECORD_FILE));
        }
        std::fs::create_dir_all(out).map_err(|error| {
            Failure::fault(format!(
                "cannot write {}: {error}; name another --out",
                out.display()
            ))
        })
    }

    /// Enters the students into `class`, and gives a line on how much was done.
    fn grade(
        &self,
        grader: &Grader,
        selection: &Selection<'_>,
        course: &Course,
        candidates: &[Candidate],
        class: &mut Class,
    ) -> Result<String> {
        let reports = StudentReports {
            args: &self.grading,
            grader,
            filtered_out: selection.filtered_out,
            progress: Progress::new(selection.tests.len() * candidates.len()),
        };
        let students = grade_class::grade(grader, &selection.tests, course, candidates, &reports)
            .map_err(Failure::fault)?;
        let effort = reports.progress.finish();
        class.students = students.into_iter().collect::<Result<_>>()?;
        Ok(effort)
    }
}

/// Gives each member a folder that is named like no file of ours.
fn with_folders(members: Vec<Member>) -> Vec<Candidate> {
    let reports = REPORTS.iter().map(|report| report.name);
    let mut folders = ReportFolders::beside(reports.chain([RECORD_FILE]).chain(similar::FILES));
    let candidate = |member: Member| Candidate {
        folder: folders.name_for(&safe(&member.identity.login)),
        member,
    };
    members.into_iter().map(candidate).collect()
}

fn by_login(candidates: &[Candidate]) -> Vec<Named<'_>> {
    let named = candidates.iter().filter_map(|Candidate { member, .. }| {
        Some(Named {
            name: member.identity.login.clone(),
            hand_in: member.hand_in.as_ref()?,
        })
    });
    named.collect()
}
