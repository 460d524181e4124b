//! Grades a class: reads the tables, runs the tests, and writes all reports.

use std::path::{Path, PathBuf};

use grade_course::parts::GradedPart;
use grade_course::{Course, Dropped, PartSettings, record};
use grade_engine::suite::Test;
use grade_engine::{Grader, Suite};
use grade_intake::Download;
use grade_intake::course::Member;
use grade_results::Class;

use crate::assignment::Assignment;
use crate::batch::{self, StudentToGrade};
use crate::error::ClassError;
use crate::files::names::{RECORD_FILE, assign_folders};
use crate::files::record::write_class;
use crate::files::stale::earlier_record;
use crate::hand_ins::date_by_commits;
use crate::options::Frontend;
use crate::overrides::resolve_overrides;
use crate::parts::MultiPart;
use crate::shards::ShardSpec;
use crate::similarity::NamedHandIn;
use crate::student_reports::StudentReports;

/// An assignment together with the grader for its suite, ready to be graded.
pub struct ClassRun {
    assignment: Assignment,
    grader: Grader,
    dropped: Dropped,
}

/// The outcome of grading a class.
#[non_exhaustive]
pub struct GradedClass {
    /// The record of the whole assignment.
    pub class: Class,
    /// The outcome for the download of each part, or for the only download.
    pub downloads: Vec<GradedDownload>,
}

/// The outcome of grading one download.
pub struct GradedDownload {
    /// The name of the part, if the assignment has parts.
    pub part: Option<String>,
    /// The record of this download alone.
    pub class: Class,
    /// The folder that holds its reports.
    pub out: PathBuf,
    course: Course,
    students: Vec<StudentToGrade>,
}

/// One download whose tables have been read and checked.
struct PreparedDownload<'a> {
    part: Option<String>,
    course: Course,
    tests: Vec<&'a Test>,
    members: Vec<Member>,
    /// The record, still without its students.
    outline: Class,
    out: PathBuf,
}

/// The tests that the caller chose.
#[derive(Clone, Copy)]
struct ChosenTests<'a> {
    tests: &'a [&'a Test],
    filtered_out: usize,
}

impl ClassRun {
    /// Applies the course's penalties and dropped tests to the grader's suite.
    ///
    /// The grader must hide [`Assignment::secret_paths`] from submissions.
    pub fn new(mut assignment: Assignment, mut grader: Grader) -> Result<Self, ClassError> {
        let Assignment {
            settings, course, ..
        } = &mut assignment;
        let suite = &mut grader.suite;
        settings.apply_penalties(&suite.config, course)?;
        let dropped =
            Dropped::apply(suite, &settings.drop).map_err(|problem| settings.locate(problem))?;
        course.suite_points = Some(suite.tests.iter().map(|test| test.points).sum());
        course.assignment =
            Some(record::outline(suite, &[], settings.assignment.as_deref()).assignment);
        Ok(Self {
            assignment,
            grader,
            dropped,
        })
    }

    /// Returns the suite, from which the caller chooses the tests to pass to [`Self::grade`].
    pub fn suite(&self) -> &Suite {
        &self.grader.suite
    }

    /// Runs `tests` on every hand-in, and writes the reports of each student and of the class.
    ///
    /// `filtered_out` is the number of tests that the caller left out, which the reports mention.
    pub fn grade(
        &self,
        tests: &[&Test],
        filtered_out: usize,
        frontend: &dyn Frontend,
    ) -> Result<GradedClass, ClassError> {
        let chosen = ChosenTests {
            tests,
            filtered_out,
        };
        if !self.assignment.settings.parts.is_empty() {
            return self.grade_parts(chosen, frontend);
        }
        let prepared = self.prepare(&self.assignment.downloads[0], None, chosen)?;
        let graded = self.grade_download(prepared, frontend)?;
        Ok(GradedClass {
            class: graded.class.clone(),
            downloads: vec![graded],
        })
    }

    /// Grades each part as a class of its own, and adds up the parts.
    fn grade_parts(
        &self,
        chosen: ChosenTests<'_>,
        frontend: &dyn Frontend,
    ) -> Result<GradedClass, ClassError> {
        let Assignment {
            settings,
            course,
            options,
            downloads,
            ..
        } = &self.assignment;
        let mut enrolment = course.enrol_students(Vec::new())?;
        settings.apply_student_overrides(course, &mut enrolment.members)?;
        let multi_part = MultiPart {
            course,
            members: enrolment.members,
            outline: Class {
                notices: enrolment.notices,
                filtered_out: chosen.filtered_out,
                worksheet: course.read_worksheet()?,
                ..record::outline(self.suite(), &[], course.assignment.as_deref())
            },
            bonus_cap: self.suite().config.bonus_cap,
        };
        // Every part's tables are checked first, so that a mistake in the last one shows at once.
        let mut prepared = Vec::new();
        for (part, download) in settings.parts.iter().zip(downloads) {
            let mut download = self.prepare(download, Some((part, &multi_part)), chosen)?;
            multi_part.pass_on_overrides(&part.name, &mut download.members)?;
            prepared.push(download);
        }
        let (mut parts, mut downloads) = (Vec::new(), Vec::new());
        for (part, download) in settings.parts.iter().zip(prepared) {
            let graded = self.grade_download(download, frontend)?;
            parts.push(GradedPart {
                name: part.name.clone(),
                class: graded.class.clone(),
            });
            downloads.push(graded);
        }
        let mut class = multi_part.add_up(&parts, &options.out)?;
        write_class(&mut class, earlier_record(&options.out), &options.out)?;
        Ok(GradedClass { class, downloads })
    }

    /// Reads the tables for one download, and matches its hand-ins to the roster.
    fn prepare<'a>(
        &self,
        download: &Download,
        part: Option<(&PartSettings, &MultiPart<'_>)>,
        chosen: ChosenTests<'a>,
    ) -> Result<PreparedDownload<'a>, ClassError> {
        let Assignment {
            settings,
            course,
            options,
            ..
        } = &self.assignment;
        let (course, tests, out) = match part {
            Some((part, _)) => (
                settings.part_course(part, course)?,
                self.tests_of_part(part, chosen.tests)?,
                options.out.join(&part.name),
            ),
            None => (course.clone(), chosen.tests.to_vec(), options.out.clone()),
        };
        let enrolment = course.enrol_students(download.hand_ins.clone())?;
        let mut members = enrolment.members;
        match part {
            Some((_, multi_part)) => multi_part.pass_on_waivers(&mut members),
            None => settings.apply_student_overrides(&course, &mut members)?,
        }
        date_by_commits(&course, &mut members);

        let mut outline = record::outline(self.suite(), &tests, course.assignment.as_deref());
        outline.filtered_out = chosen.filtered_out;
        outline.notices = enrolment.notices;
        let notices = &mut outline.notices;
        notices.extend(record::notices(&course, &members, &download.passed_over));
        if options.reveal {
            notices.push("The students' reports show hidden tests; do not send them.".into());
        }
        notices.extend(self.dropped.notice(&tests));
        // A part without its own roster must not fill in the worksheet of the whole assignment.
        if part.is_none_or(|(part, _)| part.roster.is_some()) {
            outline.worksheet = course.read_worksheet()?;
        }
        if let Some(shard) = options.shard {
            let inputs = record::common_ground(&course, &members, &outline);
            let inputs = format!("{inputs}{:?}", self.dropped);
            outline.shard =
                Some(shard.record(&options.shard_settings, self.suite(), &tests, &inputs)?);
        }
        Ok(PreparedDownload {
            part: part.map(|(part, _)| part.name.clone()),
            course,
            tests,
            members,
            outline,
            out,
        })
    }

    /// Returns those of `tests` that belong to the tasks of `part`.
    fn tests_of_part<'a>(
        &self,
        part: &PartSettings,
        tests: &[&'a Test],
    ) -> Result<Vec<&'a Test>, ClassError> {
        let path = self.assignment.settings.path();
        let tasks = part
            .tasks
            .iter()
            .map(|name| self.suite().config.task_index(name));
        let tasks: Vec<_> =
            tasks
                .collect::<Result<_, _>>()
                .map_err(|reason| ClassError::UnknownPartTask {
                    path: path.clone(),
                    part: part.name.clone(),
                    reason,
                })?;
        let mut tests = tests.to_vec();
        tests.retain(|test| tasks.is_empty() || tasks.contains(&test.task));
        if tests.is_empty() {
            return Err(ClassError::EmptyPart {
                path,
                part: part.name.clone(),
            });
        }
        Ok(tests)
    }

    /// Runs the tests of one download, and writes the students' reports and the class's files.
    fn grade_download(
        &self,
        prepared: PreparedDownload<'_>,
        frontend: &dyn Frontend,
    ) -> Result<GradedDownload, ClassError> {
        let PreparedDownload {
            part,
            course,
            tests,
            members,
            outline: mut class,
            out,
        } = prepared;
        let (options, grader) = (&self.assignment.options, &self.grader);
        // Teams are formed before sharding, so that all members of a team are in the same shard.
        let teams = StudentToGrade::in_teams(assign_folders(members, &[]));
        let mut students = ShardSpec::share(options.shard, teams);
        resolve_overrides(grader, &course, &options.entry_points, &mut students);
        let earlier = earlier_record(&out);
        self.prepare_output(&out)?;
        let reports = StudentReports {
            reveal: options.reveal,
            grader,
            out: &out,
            dropped: self.dropped.notice(&tests),
            filtered_out: class.filtered_out,
            frontend,
        };
        frontend.download_started(tests.len() * students.len());
        let lines = batch::grade(grader, &tests, &course, &students, &reports);
        frontend.download_finished();
        let lines = lines.map_err(ClassError::Engine)?;
        class.students = lines.into_iter().collect::<Result<_, _>>()?;
        write_class(&mut class, earlier, &out)?;
        Ok(GradedDownload {
            part,
            class,
            out,
            course,
            students,
        })
    }

    /// Creates the report folder now, so that a failure shows before an hour of tests and not after.
    fn prepare_output(&self, out: &Path) -> Result<(), ClassError> {
        if self.assignment.options.shard.is_some() {
            // If this run is interrupted, an old record would make the shard look finished.
            let _ = std::fs::remove_file(out.join(RECORD_FILE));
        }
        std::fs::create_dir_all(out).map_err(|source| ClassError::CreateOutput {
            path: out.to_owned(),
            source,
        })
    }
}

impl GradedDownload {
    /// Returns the hand-ins for a similarity comparison. A team's is named after its first member.
    ///
    /// They can be read only while the [`ClassRun`] exists, because it owns the unpacked download.
    pub fn hand_ins(&self) -> Vec<NamedHandIn<'_>> {
        let named = self.students.iter().filter_map(|student| {
            Some(NamedHandIn {
                name: student.member.identity.login.clone(),
                hand_in: student.member.hand_in.as_ref()?,
                cutoff: student.cutoff(&self.course),
            })
        });
        named.collect()
    }
}
