mod course;
mod grading;
pub mod outcome;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use clap::Args;
use grade_engine::Grader;
use grade_engine::suite::{Store, Test};
use grade_intake::Download;
use grade_intake::course::{Course, Member};
use grade_results::{Class, ClassGroup, ClassTest, FORMAT};

use self::course::CourseArgs;
use super::run::GradingArgs;
use super::similar::{self, SourceArgs};
use crate::failure::{Failure, Result, Status};
use crate::settings::Settings;
use crate::shard::Part;
use crate::terminal::{self, DIM, say};
use crate::{output, suites};

const EXAMPLES: &str = "\
Examples:
  grade class hand-ins --suite ippecode
  grade class submissions.zip --suite core --roster roster.csv --points points.csv \\
      --times times.csv --deadline '2022-06-17 23:59' --time-zone America/New_York";

/// How many hand-ins are read to find the suite that fits.
const VOTERS: usize = 25;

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

impl ClassCommand {
    pub fn run(self) -> Result<Status> {
        let (args, out) = (&self.grading, &self.grading.out);
        if self.sources.is_used() && !self.similar {
            return Err(Failure::usage(
                "--base and --prior serve --similar; add it, or drop them",
            ));
        }
        let comparison = self
            .similar
            .then(|| self.sources.read(&self.hand_ins, out))
            .transpose()?;
        let settings = Settings::of_class(&self.hand_ins)?;
        let mut course = self.course.settle(&settings)?;
        let named_store = args.session.suite.named(&settings)?;
        let tables = [&course.roster, &course.points, &course.times]
            .into_iter()
            .flatten();
        let mut secret: Vec<_> = tables.cloned().chain(settings.file()).collect();
        let mut download = self.open(&secret, named_store.as_ref())?;
        let store = named_store.map_or_else(|| self.fitting_suite(&download), Ok)?;
        secret.extend([self.hand_ins.clone(), download.folder.clone()]);
        // A hand-in may be a link to another place.
        let paths = download
            .hand_ins
            .iter()
            .map(|it| it.path())
            .filter(|it| it.is_symlink());
        secret.extend(paths.filter_map(|path| path.canonicalize().ok()));
        let grader = args.session.grader(store, false, args.options(&secret)?)?;
        settings.apply_rules(&grader.suite.config, &mut course)?;
        let selection = args.selection.select(&grader.suite, false)?;
        let enrolment = course
            .enrol(std::mem::take(&mut download.hand_ins))
            .map_err(Failure::usage)?;

        let mut class = outline(&grader, &selection.tests);
        class.assignment = settings
            .assignment
            .clone()
            .unwrap_or_else(|| class.title.clone());
        class.filtered_out = selection.filtered_out;
        class.notices = enrolment.notices;
        class
            .notices
            .extend(self.notices(&download, &course, &enrolment.members));
        let subjects = || describe(&enrolment.members, &course, &class);
        let shard = args
            .shard
            .map(|it| it.record(args, &grader.suite, &selection.tests, &subjects()));
        class.shard = shard.transpose()?;
        if class.shard.is_some() {
            // While the students' reports are rewritten, no old record may vouch for them.
            let _ = std::fs::remove_file(out.join(outcome::RECORD_FILE));
        }

        let folders = report_folders(&enrolment.members);
        let members = Part::share(
            args.shard,
            enrolment.members.into_iter().zip(folders).collect(),
        );
        let effort;
        (class.students, effort) = grading::grade(args, &grader, &selection, &course, &members)?;
        let status = outcome::publish(&class, out)?;
        say!("{DIM}{effort}{DIM:#}");
        if let Some(comparison) = comparison {
            let named = members
                .iter()
                .filter_map(|(it, _)| Some((it.identity.login.clone(), it.hand_in.as_ref()?)));
            say!();
            comparison.publish(named.collect(), Some(&class), out)?;
        }
        Ok(status)
    }

    /// The reports, the suite and the tables may lie among the hand-ins, and are none of them.
    fn open(&self, tables: &[PathBuf], store: Option<&Store>) -> Result<Download> {
        let (dir, out) = (&self.hand_ins, self.grading.out.as_path());
        if dir
            .canonicalize()
            .is_ok_and(|dir| out.canonicalize().is_ok_and(|out| out == dir))
        {
            return Err(Failure::usage(
                "the reports would mix with the hand-ins; name another --out",
            ));
        }
        let ours = tables
            .iter()
            .map(PathBuf::as_path)
            .chain([out])
            .chain(store.and_then(Store::folder));
        let ours: Vec<_> = ours.filter_map(|path| path.canonicalize().ok()).collect();
        let is_ours = |path: &Path| ours.iter().any(|ours| ours.starts_with(path));
        let download = Download::open(dir, &is_ours).map_err(Failure::usage)?;
        if download.hand_ins.is_empty() {
            return Err(Failure::usage(format!(
                "{} holds no hand-in; name a folder with a folder or an archive for each student",
                dir.display()
            )));
        }
        Ok(download)
    }

    /// The built-in suite that fits more than half of the hand-ins that fit any.
    fn fitting_suite(&self, download: &Download) -> Result<Store> {
        let contents = download
            .hand_ins
            .iter()
            .filter_map(|it| it.read(&|_| false).ok());
        let mut votes = BTreeMap::<_, Vec<_>>::new();
        for store in contents
            .filter_map(|it| suites::fitting(&it.tree, "").ok())
            .take(VOTERS)
        {
            votes.entry(store.locate("")).or_default().push(store);
        }
        let all: usize = votes.values().map(Vec::len).sum();
        let winner = votes.into_values().find(|stores| stores.len() * 2 > all);
        winner.and_then(|mut stores| stores.pop()).ok_or_else(|| {
            Failure::usage(format!(
                "no built-in suite ({}) fits most of {}; name one with --suite",
                suites::built_in_names(),
                self.hand_ins.display()
            ))
        })
    }

    fn notices(&self, download: &Download, course: &Course, members: &[Member]) -> Vec<String> {
        let may_be_mixed_up = members.iter().any(|it| it.identity.is_unknown)
            && members.iter().any(|it| it.hand_in.is_none());
        let passed_over = &download.passed_over;
        let notices = [
            may_be_mixed_up.then(|| {
                "Some hand-ins match no student, and some students have none: match them before importing.".into()
            }),
            (!passed_over.is_empty()).then(|| format!("Taken for nobody's hand-in: {}.", passed_over.join(", "))),
            (course.late.is_some() && course.times.is_none())
                .then(|| "No late penalty was applied: that takes a deadline and --times.".into()),
            self.grading.reveal.then(|| "The students' reports show hidden tests; do not send them.".into()),
        ];
        notices.into_iter().flatten().collect()
    }
}

/// The class's record, without its students.
fn outline(grader: &Grader, tests: &[&Test]) -> Class {
    let suite = &grader.suite;
    let groups = suite.config.groups.iter().map(|group| ClassGroup {
        title: group.title.clone().unwrap_or_else(|| group.dir.clone()),
        bonus: group.bonus,
    });
    let test = |it: &&Test| ClassTest {
        id: it.id.clone(),
        group: it.group,
        scored: it.rules.scored,
    };
    Class {
        format: FORMAT,
        suite: suite.name.clone(),
        title: suite
            .config
            .title
            .clone()
            .unwrap_or_else(|| suite.name.clone()),
        groups: groups.collect(),
        tests: tests.iter().map(test).collect(),
        ..Class::default()
    }
}

/// What all shards of a class must agree on. Hand-ins count by name and size, since no shard
/// reads those of the others.
fn describe(members: &[Member], course: &Course, class: &Class) -> String {
    let member = |it: &Member| {
        let size = |path: &Path| {
            path.metadata()
                .ok()
                .filter(|it| it.is_file())
                .map(|it| it.len())
        };
        let files = it
            .hand_in
            .as_ref()
            .map(|it| (it.file_names(), size(it.path())));
        format!("{:?}", (&it.identity, &it.entries, files))
    };
    let deadline = course.deadline.as_ref().map(ToString::to_string);
    let terms = (
        deadline,
        course.late,
        &course.penalties,
        &course.teacher_points,
        &class.assignment,
    );
    members
        .iter()
        .map(member)
        .chain([format!("{terms:?}")])
        .collect()
}

/// A folder for each student, whatever their login holds, and none named like a file of ours.
fn report_folders(members: &[Member]) -> Vec<String> {
    let ours = outcome::GRADEBOOKS
        .iter()
        .map(|(name, _)| *name)
        .chain(similar::FILES);
    let mut taken: HashSet<_> = ours
        .chain([outcome::RECORD_FILE, output::PAGE_FILE])
        .map(str::to_owned)
        .collect();
    let folder = |member: &Member| {
        let login = terminal::safe(&member.identity.login).replace(['/', '\\'], "_");
        let short = login
            .char_indices()
            .take_while(|(at, _)| *at < 200)
            .map(|(_, it)| it);
        let mut name: String = short.collect();
        while name.chars().all(|it| it == '.') || !taken.insert(name.to_lowercase()) {
            name.push('_');
        }
        name
    };
    members.iter().map(folder).collect()
}
