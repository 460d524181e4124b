//! `grade class`: grades every hand-in of a class.

mod folders;
pub mod outcome;
pub mod regrade;
mod reports;
mod whole;

use std::path::{Path, PathBuf};

use clap::Args;
use grade_class::Candidate;
use grade_course::parts::GradedPart;
use grade_course::{Course, Dropped, PartSettings, record};
use grade_engine::Grader;
use grade_engine::suite::Store;
use grade_intake::course::Member;
use grade_intake::{Contents, Download};
use grade_results::Class;

use self::folders::with_folders;
use self::reports::StudentReports;
use self::whole::Whole;
use super::class_files::RECORD_FILE;
use super::run::GradingArgs;
use super::similar::{Comparison, Named, SourceArgs};
use crate::failure::{Failure, Result, Status};
use crate::progress::Progress;
use crate::selection::Selection;
use crate::settings::{CourseArgs, Settings};
use crate::shard::Part;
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

/// What the arguments and `grade.toml` come to.
struct Setup {
    settings: Settings,
    course: Course,
    /// One for each part, or the only one.
    downloads: Vec<Download>,
    grader: Grader,
    dropped: Dropped,
}

/// A part, and the assignment that it belongs to.
#[derive(Clone, Copy)]
struct Piece<'a> {
    part: &'a PartSettings,
    whole: &'a Whole<'a>,
}

/// One download whose tables are read and found sound, ready to be graded.
struct Sitting<'a> {
    course: Course,
    selection: Selection<'a>,
    members: Vec<Member>,
    /// The record without its students.
    outline: Class,
    out: PathBuf,
}

/// What came of a sitting.
struct Graded {
    course: Course,
    class: Class,
    candidates: Vec<Candidate>,
    /// A line on how much was done.
    effort: String,
}

impl ClassCommand {
    pub fn run(self) -> Result<Status> {
        let comparison = self.comparison()?;
        let mut setup = self.set_up()?;
        // An unpacked download lasts only as long as its value.
        let mut downloads = std::mem::take(&mut setup.downloads);
        if !setup.settings.parts.is_empty() {
            return self.run_parts(&setup, &mut downloads);
        }
        let out = &self.grading.out;
        let sitting = self.sitting(&setup, None, &mut downloads[0])?;
        let graded = self.grade(&setup, sitting)?;
        let status = outcome::announce(&graded.class, out);
        say!("{DIM}{}{DIM:#}", graded.effort);
        if let Some(comparison) = comparison {
            say!();
            comparison.publish(by_login(&graded), Some(&graded.class), out)?;
        }
        Ok(status)
    }

    /// Grades each part as a class of its own, and adds them up.
    fn run_parts(&self, setup: &Setup, downloads: &mut [Download]) -> Result<Status> {
        let (suite, out) = (&setup.grader.suite, &self.grading.out);
        let mut enrolment = setup.course.enrol(Vec::new()).map_err(Failure::usage)?;
        setup
            .settings
            .enter_students(&setup.course, &mut enrolment.members)
            .map_err(Failure::usage)?;
        let whole = Whole {
            course: &setup.course,
            members: enrolment.members,
            outline: Class {
                notices: enrolment.notices,
                filtered_out: self.grading.selection.select(suite, false)?.filtered_out,
                worksheet: setup.course.worksheet().map_err(Failure::usage)?,
                ..record::outline(suite, &[], setup.course.assignment.as_deref())
            },
            bonus_cap: suite.config.bonus_cap,
        };
        let mut sittings = Vec::new();
        for (part, download) in setup.settings.parts.iter().zip(downloads) {
            let piece = Piece {
                part,
                whole: &whole,
            };
            let mut sitting = self.sitting(setup, Some(piece), download)?;
            whole.pass_on_remedies(&part.name, &mut sitting.members)?;
            sittings.push((part.name.clone(), sitting));
        }
        let mut parts = Vec::new();
        for (name, sitting) in sittings {
            let graded = self.grade(setup, sitting)?;
            say!("{DIM}{name}: {}{DIM:#}", graded.effort);
            if let Some(comparison) = self.comparison()? {
                comparison.publish(by_login(&graded), Some(&graded.class), &out.join(&name))?;
            }
            let class = graded.class;
            parts.push(GradedPart { name, class });
        }
        let mut class = whole.add_up(&parts, out)?;
        outcome::write(&mut class, regrade::earlier_record(out), out)?;
        Ok(outcome::announce(&class, out))
    }

    fn sitting<'a>(
        &self,
        setup: &'a Setup,
        piece: Option<Piece<'_>>,
        download: &mut Download,
    ) -> Result<Sitting<'a>> {
        let (args, suite) = (&self.grading, &setup.grader.suite);
        let mut selection = args.selection.select(suite, false)?;
        let (mut course, mut out) = (setup.course.clone(), args.out.clone());
        if let Some(Piece { part, .. }) = piece {
            course = setup
                .settings
                .course_of(part, &course)
                .map_err(Failure::usage)?;
            out.push(&part.name);
            let refuse = |problem| {
                Failure::usage(
                    setup
                        .settings
                        .error(format!("[[part]] {}: {problem}", part.name)),
                )
            };
            let tasks = part.tasks.iter().map(|name| suite.config.task_named(name));
            let tasks: Vec<_> = tasks.collect::<Result<_, _>>().map_err(refuse)?;
            selection
                .tests
                .retain(|test| tasks.is_empty() || tasks.contains(&test.task));
            if selection.tests.is_empty() {
                return Err(refuse(
                    "none of its tests is selected; loosen the flags".into(),
                ));
            }
        }
        let hand_ins = std::mem::take(&mut download.hand_ins);
        let mut enrolment = course.enrol(hand_ins).map_err(Failure::usage)?;
        if let Some(Piece { whole, .. }) = piece {
            whole.pass_on_waivers(&mut enrolment.members);
        } else {
            setup
                .settings
                .enter_students(&course, &mut enrolment.members)
                .map_err(Failure::usage)?;
        }
        grade_class::date_by_commits(&course, &mut enrolment.members);

        let mut outline = record::outline(suite, &selection.tests, course.assignment.as_deref());
        outline.filtered_out = selection.filtered_out;
        outline.notices = enrolment.notices;
        outline
            .notices
            .extend(self.notices(&course, &enrolment.members, download));
        outline
            .notices
            .extend(setup.dropped.notice(&selection.tests));
        if piece.is_none_or(|piece| piece.part.roster.is_some()) {
            outline.worksheet = course.worksheet().map_err(Failure::usage)?;
        }
        if let Some(shard) = args.shard {
            let subjects = record::common_ground(&course, &enrolment.members, &outline);
            let subjects = format!("{subjects}{:?}", setup.dropped);
            let flags = args.shared_by_shards();
            outline.shard = Some(shard.record(&flags, suite, &selection.tests, &subjects)?);
        }
        Ok(Sitting {
            course,
            selection,
            members: enrolment.members,
            outline,
            out,
        })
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
        let parts = &settings.parts;
        let of_parts = parts
            .iter()
            .flat_map(|part| [&part.roster, &part.points, &part.times]);
        let of_parts = of_parts.flatten().map(|table| settings.folder.join(table));
        let tables = [&course.roster, &course.points, &course.times]
            .into_iter()
            .flatten();
        let patches = settings.patch_files(&course);
        let teachers_files: Vec<_> = tables
            .cloned()
            .chain(of_parts)
            .chain(patches.clone())
            .chain(settings.file())
            .collect();
        let sources = self.sources_of_hand_ins(&settings, &course)?;
        for source in &sources {
            grade_class::check_places_of_patches(source, &patches).map_err(Failure::usage)?;
        }
        let open = |source: &PathBuf| self.open(source, &teachers_files, named_store.as_ref());
        let downloads: Vec<_> = sources.iter().map(open).collect::<Result<_>>()?;
        let store = match named_store {
            Some(store) => store,
            None => self.fitting_suite(&downloads[0])?,
        };

        let mut secret = [teachers_files, sources].concat();
        for download in &downloads {
            secret.push(download.folder.clone());
            secret.extend(grade_class::linked_places(download));
        }
        let mut grader = session.grader(store, false, self.grading.options(&secret)?)?;
        let suite = &mut grader.suite;
        settings
            .apply_rules(&suite.config, &mut course)
            .map_err(Failure::usage)?;
        let dropped = Dropped::from_suite(suite, &settings.drop)
            .map_err(|problem| Failure::usage(settings.error(problem)))?;
        course.suite_points = Some(suite.tests.iter().map(|test| test.points).sum());
        course.assignment =
            Some(record::outline(suite, &[], settings.assignment.as_deref()).assignment);
        Ok(Setup {
            settings,
            course,
            downloads,
            grader,
            dropped,
        })
    }

    /// The download, or that of each part.
    fn sources_of_hand_ins(&self, settings: &Settings, course: &Course) -> Result<Vec<PathBuf>> {
        let problem = if settings.parts.is_empty() {
            return Ok(vec![self.hand_ins.clone()]);
        } else if self.hand_ins.canonicalize().ok().as_ref() != Some(&settings.folder) {
            "each names its own download; give `grade class` the folder of this file"
        } else if course.roster.is_none() {
            "only a roster tells whose points to add up; set `roster`"
        } else if course.deadline.is_some() || course.times.is_some() {
            "each has its own `deadline` and `times`; move them there"
        } else if self.grading.shard.is_some() {
            "they cannot be graded in shards; drop --shard"
        } else {
            let parts = settings.parts.iter();
            return Ok(parts
                .map(|part| settings.folder.join(&part.hand_ins))
                .collect());
        };
        Err(Failure::usage(
            settings.error(format!("it has parts, and {problem}")),
        ))
    }

    /// The reports, the suite and the tables may lie among the hand-ins, and are none of them.
    fn open(
        &self,
        source: &Path,
        teachers_files: &[PathBuf],
        store: Option<&Store>,
    ) -> Result<Download> {
        let out = self.grading.out.as_path();
        let real = |path: &Path| path.canonicalize().ok();
        if real(out).is_some() && real(out) == real(source) {
            return Err(Failure::usage(
                "the reports would mix with the hand-ins; name another --out",
            ));
        }
        let files = teachers_files.iter().map(PathBuf::as_path);
        let paths = files.chain([out]).chain(store.and_then(Store::folder));
        grade_class::open_download(source, paths).map_err(Failure::usage)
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
    fn prepare_out(&self, out: &Path) -> Result<()> {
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

    /// Runs the tests, and writes the students' reports and the class's files.
    fn grade(&self, setup: &Setup, sitting: Sitting<'_>) -> Result<Graded> {
        let Sitting {
            course,
            selection,
            members,
            outline: mut class,
            out,
        } = sitting;
        let teams = Candidate::in_teams(with_folders(members, &[]));
        let mut candidates = Part::share(self.grading.shard, teams);
        let entry_points = &self.grading.session.entry;
        grade_class::settle_remedies(&setup.grader, &course, entry_points, &mut candidates);
        let earlier = regrade::earlier_record(&out);
        self.prepare_out(&out)?;
        let reports = StudentReports {
            args: &self.grading,
            grader: &setup.grader,
            out: &out,
            dropped: setup.dropped.notice(&selection.tests),
            filtered_out: selection.filtered_out,
            progress: Progress::new(selection.tests.len() * candidates.len()),
        };
        let students = grade_class::grade(
            &setup.grader,
            &selection.tests,
            &course,
            &candidates,
            &reports,
        )
        .map_err(Failure::fault)?;
        let effort = reports.progress.finish();
        class.students = students.into_iter().collect::<Result<_>>()?;
        outcome::write(&mut class, earlier, &out)?;
        Ok(Graded {
            course,
            class,
            candidates,
            effort,
        })
    }
}

/// A team's hand-in goes by the login of its first member.
fn by_login(graded: &Graded) -> Vec<Named<'_>> {
    let named = graded.candidates.iter().filter_map(|candidate| {
        Some(Named {
            name: candidate.member.identity.login.clone(),
            hand_in: candidate.member.hand_in.as_ref()?,
            cutoff: candidate.cutoff(&graded.course),
        })
    });
    named.collect()
}
