//! Takes each student through the one pool, and keeps only what the class's record needs.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use grade_engine::{Batch, Grader, Submission, Unusable};
use grade_intake::course::{Course, Member};
use grade_intake::rules::{self, Writer};
use grade_intake::{Contents, HandIn};
use grade_results::{Attention, Concern, Results, RuleResult, Student, Verdict};

use crate::commands::run::GradingArgs;
use crate::failure::{Failure, Result};
use crate::output;
use crate::progress::Progress;
use crate::selection::Selection;

/// Gives the students in the order of `members`, each of whom comes with the folder for their
/// reports, and a line on how much was done.
pub fn grade(
    args: &GradingArgs,
    grader: &Grader,
    selection: &Selection<'_>,
    course: &Course,
    members: &[(Member, String)],
) -> Result<(Vec<Student>, String)> {
    // An output folder that cannot be made should show now, and not after an hour of tests.
    std::fs::create_dir_all(&args.out).map_err(|error| {
        Failure::fault(format!(
            "cannot write {}: {error}; name another --out",
            args.out.display()
        ))
    })?;
    let batch = ClassBatch {
        args,
        grader,
        course,
        members,
        filtered_out: selection.filtered_out,
        progress: Progress::new(selection.tests.len() * members.len()),
        rules: Mutex::default(),
        students: Mutex::default(),
    };
    grader
        .grade(&selection.tests, &batch)
        .map_err(Failure::fault)?;
    let effort = batch.progress.finish();
    let students = std::mem::take(&mut *lock(&batch.students));
    Ok((students.into_values().collect::<Result<_>>()?, effort))
}

struct ClassBatch<'a> {
    args: &'a GradingArgs,
    grader: &'a Grader,
    course: &'a Course,
    members: &'a [(Member, String)],
    filtered_out: usize,
    progress: Progress,
    /// Of the hand-ins whose tests are running.
    rules: Mutex<HashMap<usize, Vec<RuleResult>>>,
    students: Mutex<BTreeMap<usize, Result<Student>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Batch for ClassBatch<'_> {
    fn count(&self) -> usize {
        self.members.len()
    }

    fn load(&self, index: usize) -> Submission {
        let Member {
            identity,
            has_login,
            hand_in,
            ..
        } = &self.members[index].0;
        let contents = match hand_in {
            Some(hand_in) => hand_in.read(&self.grader.secret_filter()),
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
        self.progress.test_ended(has_passed, was_cached);
    }

    fn submission_ended(&self, index: usize, mut results: Results) {
        let (member, folder) = &self.members[index];
        let rules = lock(&self.rules).remove(&index).unwrap_or_default();
        let (standing, mut attention) = self.course.standing(member, &results.score, rules);
        attention.extend(concerns(member, &results));
        attention.sort_by_key(|it| it.concern);
        let answers = results
            .tests
            .iter()
            .map(|test| test.answer.clone())
            .enumerate();
        let student = Student {
            identity: member.identity.clone(),
            folder: folder.clone(),
            files: member.hand_in.iter().flat_map(HandIn::file_names).collect(),
            standing: standing.clone(),
            attention,
            verdicts: results.tests.iter().map(|test| test.verdict).collect(),
            answers: answers.filter(|(_, answer)| !answer.is_empty()).collect(),
        };
        results.standing = Some(standing);
        results.filtered_out = self.filtered_out;
        // The student runs it in their own folder, and need not learn the teacher's.
        results.repeat_command = self
            .args
            .session
            .repeat_command(Some(Path::new(".")), self.grader);
        grade_engine::drop_empty_groups(&mut results);
        if !self.args.reveal {
            self.grader.suite.conceal(&mut results);
        }
        let written = output::write_reports(&self.args.out.join(folder), &results);
        lock(&self.students).insert(index, written.map(|()| student));
    }
}

fn concerns(member: &Member, results: &Results) -> Vec<Attention> {
    let attention = |concern, detail: &str| Attention {
        concern,
        detail: detail.to_owned(),
    };
    if member.hand_in.is_none() {
        return vec![attention(Concern::NoHandIn, "")];
    }
    let mut all: Vec<_> = results
        .notices
        .iter()
        .map(|it| attention(Concern::Notice, it))
        .collect();
    if member.identity.is_unknown {
        let cure = "give a roster that has them, or name this file in its `file` column";
        all.push(attention(Concern::UnknownStudent, cure));
    }
    let first = |verdict| {
        results
            .tests
            .iter()
            .find(|test| test.scored && test.verdict == verdict)
    };
    all.extend(first(Verdict::Error).map(|test| attention(Concern::NotGraded, &test.reason)));
    all.extend(first(Verdict::NotRun).map(|test| attention(Concern::DidNotRun, &test.reason)));
    let passes_nothing = results.score.max > 0.0 && first(Verdict::Pass).is_none();
    if passes_nothing && first(Verdict::Error).or(first(Verdict::NotRun)).is_none() {
        all.push(attention(
            Concern::DidNotRun,
            "it starts, but passes no scored test",
        ));
    }
    all
}
