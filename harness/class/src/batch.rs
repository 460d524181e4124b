//! Takes each student through the one pool, and keeps only what the class's record needs.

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
pub struct Candidate {
    /// Who they are, and what they handed in.
    pub member: Member,
    /// The name of the folder for their reports.
    pub folder: String,
    /// The others whose hand-in this is. It is graded once for all.
    pub teammates: Vec<Candidate>,
}

impl Candidate {
    /// Puts the members of each team under the one who holds its hand-in.
    pub fn in_teams(candidates: Vec<Self>) -> Vec<Self> {
        let (mut holders, others): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|candidate| {
                candidate.member.hand_in.is_some() || candidate.member.entries.team.is_none()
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

    /// Which commits count, if the hand-in is a repository.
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

/// Is told of the work as it is done, from any thread.
pub trait Reporter: Sync {
    /// Why a student's reports could not be written.
    type Error: Send;

    /// As [`Batch::test_ended`].
    fn test_ended(&self, _has_passed: bool, _was_cached: bool) {}

    /// As [`Batch::test_settled`].
    fn test_settled(&self, end: TestEnd) {
        self.test_ended(end.verdict == Verdict::Pass, end.origin == Origin::Cache);
    }

    /// Writes a student's reports, and gives the causes that they name. The results still show
    /// hidden tests in full.
    fn student_ended(&self, who: &Candidate, results: Results) -> Result<Vec<Cause>, Self::Error>;

    /// Takes the results together with how each test ran. By default it calls
    /// [`student_ended`](Self::student_ended).
    fn student_recorded(&self, who: &Candidate, record: Record) -> Result<Vec<Cause>, Self::Error> {
        self.student_ended(who, record.results)
    }
}

/// Each student's line of the record, by login, or why their reports are missing.
pub fn grade<R: Reporter>(
    grader: &Grader,
    tests: &[&Test],
    course: &Course,
    candidates: &[Candidate],
    reporter: &R,
) -> io::Result<Vec<Result<Student, R::Error>>> {
    let batch = ClassBatch {
        grader,
        course,
        candidates,
        reporter,
        rules: Mutex::default(),
        students: Mutex::default(),
    };
    grader.grade(tests, &batch)?;
    let students = std::mem::take(&mut *lock(&batch.students));
    Ok(students.into_values().collect())
}

/// Orders the lines of the record.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    lower_case_login: String,
    candidate: usize,
}

struct ClassBatch<'a, R: Reporter> {
    grader: &'a Grader,
    course: &'a Course,
    candidates: &'a [Candidate],
    reporter: &'a R,
    /// Of the hand-ins whose tests are running.
    rules: Mutex<HashMap<usize, Vec<RuleResult>>>,
    students: Mutex<BTreeMap<Place, Result<Student, R::Error>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<R: Reporter> ClassBatch<'_, R> {
    /// A team keeps a rule about its author if any of its members does.
    fn check_rules(&self, candidate: &Candidate, contents: &Contents) -> Vec<RuleResult> {
        let check = |Candidate { member, .. }: &Candidate| {
            let identity = &member.identity;
            let writer = Writer {
                login: member.has_login.then_some(&identity.login),
                name: (!identity.name.is_empty()).then_some(&identity.name),
            };
            rules::check(self.grader, contents, writer)
        };
        let is_kept = |rule: &RuleResult| rule.outcome == RuleOutcome::Kept;
        let mut results = check(candidate);
        for teammate in &candidate.teammates {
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
        self.candidates.len()
    }

    fn load(&self, index: usize) -> Submission {
        let member = &self.candidates[index].member;
        let remedies = &member.entries.remedies;
        let cutoff = self.candidates[index].cutoff(self.course);
        let contents = reading::read(self.grader, cutoff, member).and_then(|mut contents| {
            let results = self.check_rules(&self.candidates[index], &contents);
            lock(&self.rules).insert(index, results);
            if let Some(patch) = &remedies.patch {
                contents.tree =
                    patch::apply(&patch.diff, &contents.tree).map_err(Unusable::ours)?;
            }
            Ok(contents)
        });
        Contents::into_submission(contents, member.identity.login.clone())
            .with_entries(&remedies.entry_points)
    }

    fn test_settled(&self, end: TestEnd) {
        self.reporter.test_settled(end);
    }

    fn submission_ended(&self, index: usize, results: Results) {
        self.submission_recorded(index, results.into());
    }

    fn submission_recorded(&self, index: usize, shared: Record) {
        let rules = lock(&self.rules).remove(&index).unwrap_or_default();
        for candidate in self.candidates[index].with_teammates() {
            let Candidate { member, folder, .. } = candidate;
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
            let written = self.reporter.student_recorded(candidate, record);
            let student = written.map(|causes| Student {
                causes: causes::in_general(causes, &shared.results.tests),
                ..student
            });
            let place = Place {
                lower_case_login: member.identity.login.to_lowercase(),
                candidate: index,
            };
            lock(&self.students).insert(place, student);
        }
    }
}
