//! Runs all hand-ins through one worker pool, and keeps only what the class's record needs.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use grade_course::{Course, Patch};
use grade_engine::suite::Test;
use grade_engine::{Batch, Grader, Origin, Submission, TestEnd, Unusable};
use grade_intake::course::Member;
use grade_intake::rules::{self, Writer};
use grade_intake::{Contents, Cutoff};
use grade_results::{Cause, Record, Results, RuleOutcome, RuleResult, Student, Verdict};

use crate::{causes, patch, reading};

/// A member of the class who is to be graded.
pub struct StudentToGrade {
    /// The student and their hand-in.
    pub member: Member,
    /// The name of the student's report folder.
    pub folder: String,
    /// The other owners of the hand-in. It is graded once for all of them.
    pub teammates: Vec<StudentToGrade>,
}

impl StudentToGrade {
    /// Groups the members of each team under the member who holds its hand-in.
    pub fn in_teams(queue: Vec<Self>) -> Vec<Self> {
        let (mut holders, others): (Vec<_>, Vec<_>) = queue.into_iter().partition(|to_grade| {
            to_grade.member.hand_in.is_some() || to_grade.member.entries.team.is_none()
        });
        for other in others {
            let login = other
                .member
                .entries
                .team
                .as_ref()
                .and_then(|team| team.logins.first());
            match holders
                .iter()
                .position(|holder| Some(&holder.member.identity.login) == login)
            {
                Some(index) => holders[index].teammates.push(other),
                None => holders.push(other),
            }
        }
        holders
    }

    /// Returns the cutoff that decides which commits count, if the hand-in is a repository.
    pub fn cutoff<'a>(&'a self, course: &'a Course) -> Option<Cutoff<'a>> {
        let owners = self.with_teammates().map(|owner| &owner.member.entries);
        Some(Cutoff {
            deadline: course.latest_deadline(owners)?,
            handed_in: self.member.entries.handed_in,
        })
    }

    fn with_teammates(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.teammates)
    }
}

/// A receiver of progress and results. Its methods may be called from any thread.
pub trait Reporter: Sync {
    /// The error for a student's reports that could not be written.
    type Error: Send;

    /// Reports that a test has ended, like [`Batch::test_ended`].
    fn test_ended(&self, _has_passed: bool, _was_cached: bool) {}

    /// Reports how a test ended, like [`Batch::test_settled`].
    fn test_settled(&self, end: TestEnd) {
        self.test_ended(end.verdict == Verdict::Pass, end.origin == Origin::Cache);
    }

    /// Writes a student's reports, and returns the causes of failure that they name. `results`
    /// still shows hidden tests in full.
    fn student_ended(
        &self,
        who: &StudentToGrade,
        results: Results,
    ) -> Result<Vec<Cause>, Self::Error>;

    /// Receives the results together with the details of how each test ran. By default it calls
    /// [`student_ended`](Self::student_ended).
    fn student_recorded(
        &self,
        who: &StudentToGrade,
        record: Record,
    ) -> Result<Vec<Cause>, Self::Error> {
        self.student_ended(who, record.results)
    }
}

/// Grades the students and returns their lines of the record, sorted by login. A line is an error
/// if the student's reports could not be written.
pub fn grade<R: Reporter>(
    grader: &Grader,
    tests: &[&Test],
    course: &Course,
    queue: &[StudentToGrade],
    reporter: &R,
) -> io::Result<Vec<Result<Student, R::Error>>> {
    let batch = ClassBatch {
        grader,
        course,
        queue,
        reporter,
        rules: Mutex::default(),
        students: Mutex::default(),
    };
    grader.grade(tests, &batch)?;
    let students = std::mem::take(&mut *lock(&batch.students));
    Ok(students.into_values().collect())
}

/// The sort key of a line in the record.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    lower_case_login: String,
    to_grade: usize,
}

struct ClassBatch<'a, R: Reporter> {
    grader: &'a Grader,
    course: &'a Course,
    queue: &'a [StudentToGrade],
    reporter: &'a R,
    /// The rule results of the hand-ins whose tests are still running.
    rules: Mutex<HashMap<usize, Vec<RuleResult>>>,
    students: Mutex<BTreeMap<Place, Result<Student, R::Error>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<R: Reporter> ClassBatch<'_, R> {
    /// Checks the hand-in rules. A team satisfies a rule about the author if any of its members
    /// does.
    fn check_rules(&self, to_grade: &StudentToGrade, contents: &Contents) -> Vec<RuleResult> {
        let check = |StudentToGrade { member, .. }: &StudentToGrade| {
            let identity = &member.identity;
            let writer = Writer {
                login: member.has_login.then_some(&identity.login),
                name: (!identity.name.is_empty()).then_some(&identity.name),
            };
            rules::check(self.grader, contents, writer)
        };
        let is_kept = |rule: &RuleResult| rule.outcome == RuleOutcome::Kept;
        let mut results = check(to_grade);
        for teammate in &to_grade.teammates {
            if results.iter().all(is_kept) {
                break;
            }
            let pairs = results.iter_mut().zip(check(teammate));
            pairs
                .filter(|(_, theirs)| is_kept(theirs))
                .for_each(|(known, theirs)| *known = theirs);
        }
        results
    }
}

impl<R: Reporter> Batch for ClassBatch<'_, R> {
    fn count(&self) -> usize {
        self.queue.len()
    }

    fn load(&self, index: usize) -> Submission {
        let member = &self.queue[index].member;
        let overrides = &member.entries.remedies;
        let cutoff = self.queue[index].cutoff(self.course);
        let contents = reading::read(self.grader, cutoff, member).and_then(|mut contents| {
            // The rules are checked before the patch, because they apply to what the student handed
            // in.
            let results = self.check_rules(&self.queue[index], &contents);
            lock(&self.rules).insert(index, results);
            if let Some(patch) = &overrides.patch {
                contents.tree =
                    patch::apply(&patch.diff, &contents.tree).map_err(Unusable::ours)?;
            }
            Ok(contents)
        });
        Contents::into_submission(contents, member.identity.login.clone())
            .with_entries(&overrides.entry_points)
    }

    fn test_settled(&self, end: TestEnd) {
        self.reporter.test_settled(end);
    }

    fn submission_ended(&self, index: usize, results: Results) {
        self.submission_recorded(index, results.into());
    }

    fn submission_recorded(&self, index: usize, shared: Record) {
        let rules = lock(&self.rules).remove(&index).unwrap_or_default();
        // Teammates share the test results, but each has their own extension, waivers and points.
        for to_grade in self.queue[index].with_teammates() {
            let StudentToGrade { member, folder, .. } = to_grade;
            let mut record = shared.clone();
            let results = &mut record.results;
            let student = self.course.student(member, folder, results, rules.clone());
            results.submission.clone_from(&member.identity.login);
            results.standing = Some(student.standing.clone());
            results
                .patches
                .extend(member.entries.remedies.patch.as_ref().map(Patch::record));
            if !student.team.is_empty() {
                results
                    .notices
                    .push(format!("This is the hand-in of a team: {}.", student.team));
            }
            grade_engine::drop_empty_groups(results);
            let written = self.reporter.student_recorded(to_grade, record);
            let student = written.map(|causes| Student {
                causes: causes::in_general(causes, &shared.results.tests),
                ..student
            });
            let place = Place {
                lower_case_login: member.identity.login.to_lowercase(),
                to_grade: index,
            };
            lock(&self.students).insert(place, student);
        }
    }
}
