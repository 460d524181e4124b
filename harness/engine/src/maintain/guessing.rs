//! What a program earns that ignores its input.

use std::collections::{BTreeMap, BTreeSet};

use grade_results::Verdict;
use grade_sandbox::Ending;
use grade_suite::{Codes, Question, SuiteError};

use crate::attempt::Attempt;
use crate::grader::Grader;
use crate::judge::{self, Details, Rejection};
use crate::twin;

/// Outputs are tried from the one that most points expect, down to this many.
const MOST_OUTPUTS: usize = 8;
/// What a constant program might say, for the tests that ask for a message.
const MESSAGE: &[u8] = b"ERROR: something is wrong\n";

/// The constant program that earns most on one task.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Guess {
    /// The task's name.
    pub task: String,
    /// What it exits with.
    pub code: u8,
    /// What it prints, or writes where a file is judged.
    pub output: Vec<u8>,
    /// What it writes to standard error.
    pub stderr: Vec<u8>,
    /// Bonus included.
    pub points: f64,
    /// What the task's tests are worth together, bonus included.
    pub possible: f64,
}

struct Stake {
    question: Question,
    points: f64,
}

impl Grader {
    /// For each task with points. Nothing is run: a checker is taken to accept only its answer.
    pub fn best_guesses(&self) -> Result<Vec<Guess>, SuiteError> {
        let mut stakes: BTreeMap<usize, Vec<Stake>> = BTreeMap::new();
        let scored = self.suite.tests.iter().filter(|test| test.rules.scored);
        for test in scored.filter(|test| test.points > 0.0) {
            stakes.entry(test.task).or_default().push(Stake {
                question: self.suite.question(test)?,
                points: test.points,
            });
        }
        let best_of = |(task, stakes): (usize, Vec<Stake>)| {
            let tried = guesses_at(&stakes).into_iter().map(|guess| Guess {
                points: self.earnings(&guess, &stakes),
                ..guess
            });
            // Of equals, the first is the simplest.
            let best = tried.min_by(|one, other| other.points.total_cmp(&one.points));
            Guess {
                task: self.suite.config.tasks[task].name.clone(),
                possible: stakes.iter().map(|stake| stake.points).sum(),
                ..best.unwrap_or_default()
            }
        };
        Ok(stakes.into_iter().map(best_of).collect())
    }

    fn earnings(&self, guess: &Guess, stakes: &[Stake]) -> f64 {
        let won = stakes
            .iter()
            .filter(|stake| self.passes(guess, &stake.question));
        won.fold(0.0, |sum, stake| sum + stake.points)
    }

    fn passes(&self, guess: &Guess, question: &Question) -> bool {
        let ending = Ending::Exited(guess.code.into());
        let is_given_away = twin::must_be_tried(question, &ending);
        if is_given_away || !question.codes().accept(guess.code.into()) {
            return false;
        }
        let limits = self.context().options.limits(&question.rules);
        let mut attempt = Attempt::new(question.task, Ok(guess.output.clone()), limits);
        attempt.ending = ending;
        attempt.stderr.clone_from(&guess.stderr);
        if question.rules.output_file().is_none() {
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
        judge::judge(config, question, &attempt, &mut checker, details).verdict == Verdict::Pass
    }
}

/// Every code that a test accepts, and the commonest answers, each with and without a message.
fn guesses_at(stakes: &[Stake]) -> Vec<Guess> {
    let mut codes = BTreeSet::from([0]);
    let mut answers: BTreeMap<(u8, &[u8]), f64> = BTreeMap::new();
    for Stake { question, points } in stakes {
        let accepted = match question.codes() {
            Codes::OneOf(accepted) => accepted,
            Codes::Any => vec![0],
        };
        if !question.output.is_empty() && !question.has_twin() {
            *answers.entry((accepted[0], &question.output)).or_default() += points;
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
