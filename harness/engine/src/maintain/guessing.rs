//! Works out how many points a program can earn by ignoring its input.

use std::collections::{BTreeMap, BTreeSet};

use grade_results::Verdict;
use grade_sandbox::Ending;
use grade_suite::{Codes, SuiteError, TestCase};

use crate::execute::attempt::Attempt;
use crate::grader::Grader;
use crate::judge::twin;
use crate::judge::{self, Details, Rejection};

/// Only this many outputs are tried, starting with the one that is worth the most points.
const MOST_OUTPUTS: usize = 8;
/// A constant program prints this in the tests that ask for an error message.
const MESSAGE: &[u8] = b"ERROR: something is wrong\n";

/// The constant program that earns most on one task.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Guess {
    /// The task's name.
    pub task: String,
    /// The program's exit code.
    pub code: u8,
    /// The program's standard output, or its output file if a file is judged.
    pub output: Vec<u8>,
    /// The program's standard error.
    pub stderr: Vec<u8>,
    /// The points that the program earns, bonus included.
    pub points: f64,
    /// The points of all the task's tests, bonus included.
    pub possible: f64,
}

struct ScoredCase {
    test_case: TestCase,
    points: f64,
}

impl Grader {
    /// Returns the best guess for each task with points. Nothing runs, so a checker is assumed to
    /// accept only the expected output.
    pub fn best_guesses(&self) -> Result<Vec<Guess>, SuiteError> {
        let mut cases: BTreeMap<usize, Vec<ScoredCase>> = BTreeMap::new();
        let scored = self.suite.tests.iter().filter(|test| test.rules.scored);
        for test in scored.filter(|test| test.points > 0.0) {
            cases.entry(test.task).or_default().push(ScoredCase {
                test_case: self.suite.test_case(test)?,
                points: test.points,
            });
        }
        let best_of = |(task, cases): (usize, Vec<ScoredCase>)| {
            let tried = guesses_at(&cases).into_iter().map(|guess| Guess {
                points: self.earnings(&guess, &cases),
                ..guess
            });
            // Among guesses with equal points, the first is the simplest.
            let best = tried.min_by(|one, other| other.points.total_cmp(&one.points));
            Guess {
                task: self.suite.config.tasks[task].name.clone(),
                possible: cases.iter().map(|case| case.points).sum(),
                ..best.unwrap_or_default()
            }
        };
        Ok(cases.into_iter().map(best_of).collect())
    }

    fn earnings(&self, guess: &Guess, cases: &[ScoredCase]) -> f64 {
        let won = cases
            .iter()
            .filter(|case| self.passes(guess, &case.test_case));
        won.fold(0.0, |sum, case| sum + case.points)
    }

    fn passes(&self, guess: &Guess, test_case: &TestCase) -> bool {
        let ending = Ending::Exited(guess.code.into());
        let is_given_away = twin::must_be_tried(test_case, &ending);
        if is_given_away || !test_case.codes().accept(guess.code.into()) {
            return false;
        }
        let limits = self.context().options.limits(&test_case.rules);
        let mut attempt = Attempt::new(test_case.task, Ok(guess.output.clone()), limits);
        attempt.ending = ending;
        attempt.stderr.clone_from(&guess.stderr);
        if test_case.rules.output_file().is_none() {
            attempt.stdout.clone_from(&guess.output);
        }
        let mut checker = |expected: &[u8], actual: &[u8]| {
            Ok((expected != actual).then(|| Rejection {
                reason: String::new(),
                credit: 0.0,
            }))
        };
        let config = &self.suite.config;
        let details = Details::OfFailures;
        judge::judge(config, test_case, &attempt, &mut checker, details).verdict == Verdict::Pass
    }
}

/// Returns a guess for every accepted exit code and for the most valuable outputs, each with and
/// without an error message.
fn guesses_at(cases: &[ScoredCase]) -> Vec<Guess> {
    let mut codes = BTreeSet::from([0]);
    let mut answers: BTreeMap<(u8, &[u8]), f64> = BTreeMap::new();
    for ScoredCase { test_case, points } in cases {
        let accepted = match test_case.codes() {
            Codes::OneOf(accepted) => accepted,
            Codes::Any => vec![0],
        };
        if !test_case.output.is_empty() && !test_case.has_twin() {
            *answers.entry((accepted[0], &test_case.output)).or_default() += points;
        }
        codes.extend(accepted);
    }
    let mut answers = Vec::from_iter(answers);
    answers.sort_by(|(_, one), (_, other)| other.total_cmp(one));
    let commonest = answers.into_iter().take(MOST_OUTPUTS);
    let silent = codes.into_iter().map(|code| (code, &b""[..]));
    let mut guesses = Vec::new();
    for (code, output) in silent.chain(commonest.map(|(answer, _)| answer)) {
        let with_message = [output, MESSAGE].concat();
        let streams = [(output, &b""[..]), (output, MESSAGE), (&with_message, b"")];
        guesses.extend(streams.map(|(output, stderr)| Guess {
            code,
            output: output.to_vec(),
            stderr: stderr.to_vec(),
            ..Guess::default()
        }));
    }
    guesses
}
