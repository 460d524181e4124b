//! Takes each student through the one pool, and keeps only what the class's record needs.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use grade_course::Course;
use grade_engine::suite::Test;
use grade_engine::{Batch, Grader, Submission, Unusable};
use grade_intake::course::Member;
use grade_intake::rules::{self, Writer};
use grade_intake::{Contents, Cutoff, Terms};
use grade_results::{Results, RuleResult, Student};

/// A member of the class who is to be graded.
pub struct Candidate {
    /// Who they are, and what they handed in.
    pub member: Member,
    /// The name of the folder for their reports.
    pub folder: String,
}

/// Is told of the work as it is done, from any thread.
pub trait Reporter: Sync {
    /// Why a student's reports could not be written.
    type Error: Send;

    /// As [`Batch::test_ended`].
    fn test_ended(&self, has_passed: bool, was_cached: bool);

    /// Writes a student's reports. The results still show hidden tests in full.
    fn student_ended(&self, folder: &str, results: Results) -> Result<(), Self::Error>;
}

/// Each candidate's line of the record, in their order, or why their reports are missing.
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

struct ClassBatch<'a, R: Reporter> {
    grader: &'a Grader,
    course: &'a Course,
    candidates: &'a [Candidate],
    reporter: &'a R,
    /// Of the hand-ins whose tests are running.
    rules: Mutex<HashMap<usize, Vec<RuleResult>>>,
    students: Mutex<BTreeMap<usize, Result<Student, R::Error>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<R: Reporter> Batch for ClassBatch<'_, R> {
    fn count(&self) -> usize {
        self.candidates.len()
    }

    fn load(&self, index: usize) -> Submission {
        let Member {
            identity,
            has_login,
            hand_in,
            entries,
        } = &self.candidates[index].member;
        let deadline = entries.extension.as_ref().or(self.course.deadline.as_ref());
        let cutoff = deadline.map(|deadline| Cutoff {
            deadline,
            handed_in: entries.handed_in,
        });
        let is_secret = self.grader.secret_filter();
        let terms = Terms::new(&is_secret).for_suite(&self.grader.suite.config);
        let contents = match hand_in {
            Some(hand_in) => hand_in.read_on(terms.until(cutoff)),
            None => Err(Unusable::theirs("nothing was handed in")),
        };
        if let Ok(contents) = &contents {
            let writer = Writer {
                login: has_login.then_some(&identity.login),
                name: (!identity.name.is_empty()).then_some(&identity.name),
            };
            let results = rules::check(self.grader, contents, writer);
            lock(&self.rules).insert(index, results);
        }
        Contents::into_submission(contents, identity.login.clone())
    }

    fn test_ended(&self, has_passed: bool, was_cached: bool) {
        self.reporter.test_ended(has_passed, was_cached);
    }

    fn submission_ended(&self, index: usize, mut results: Results) {
        let Candidate { member, folder } = &self.candidates[index];
        let rules = lock(&self.rules).remove(&index).unwrap_or_default();
        let student = self.course.student(member, folder, &results, rules);
        results.standing = Some(student.standing.clone());
        grade_engine::drop_empty_groups(&mut results);
        let written = self.reporter.student_ended(folder, results);
        lock(&self.students).insert(index, written.map(|()| student));
    }
}
