//! Cuts a failing test down while the reference ends as it did, and the submission fails as it did.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use grade_common::{Submission, Unusable};
use grade_results::{Symptom, TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Codes, Question, Rules, StreamRule, Test};
use regex::bytes::Regex;

use crate::attempt::Attempt;
use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::checks::Checks;
use crate::grader::Grader;
use crate::judge::{self, Details};
use crate::runner::Runner;
use crate::test_run::{Request, run_test};

/// Stretches of up to this many tokens are tried at every place, as brackets come in pairs.
const LONGEST_SHORT_CUT: usize = 4;

/// A test that was cut down.
pub struct Shrunk {
    /// With the reference's answer.
    pub question: Question,
    /// How the submission fails it.
    pub result: TestResult,
    /// The time ran out, so it could be smaller.
    pub was_stopped: bool,
}

impl Grader {
    /// The error says why the test cannot be shrunk.
    pub fn shrink(
        &self,
        submission: Submission,
        test: &Test,
        patience: Duration,
    ) -> Result<Shrunk, Unusable> {
        let question = self.suite.question(test).map_err(Unusable::ours)?;
        let candidate = |submission| Candidate::new(self.context(), submission, [test.task]);
        let (reference, submission) = (candidate(Submission::reference()), candidate(submission));
        let shrink = |runner: &mut Runner<'_>| {
            let mut search = Search {
                runner,
                reference: &reference,
                submission: &submission,
                deadline: Instant::now() + patience,
            };
            search.shrink(&question)
        };
        self.on_workers(1, shrink)
            .map_err(Unusable::ours)?
            .remove(0)
    }
}

struct Search<'a, 'r> {
    runner: &'a mut Runner<'r>,
    reference: &'a Candidate<'a>,
    submission: &'a Candidate<'a>,
    deadline: Instant,
}

/// What must stay the same.
#[derive(PartialEq)]
struct Signature {
    reference: (Ending, usize),
    verdict: Verdict,
    actual_code: Option<i32>,
    exception: Option<String>,
}

struct Trial {
    question: Question,
    result: TestResult,
    signature: Signature,
}

#[derive(Clone, Copy)]
enum Cut {
    LinesOfSource,
    LinesOfInput,
    TokensOfSource,
}

impl Search<'_, '_> {
    fn shrink(&mut self, question: &Question) -> Result<Shrunk, Unusable> {
        let no_answer = || {
            Unusable::ours("the reference gives this test no answer that the suite's rules accept")
        };
        let mut best = self.try_out(question.clone())?.ok_or_else(no_answer)?;
        match best.result.verdict {
            Verdict::Pass => {
                return Err(Unusable::theirs(
                    "the submission does what the reference does on this test",
                ));
            }
            Verdict::Error => return Err(Unusable::ours(best.result.reason)),
            _ => {}
        }
        let size = |trial: &Trial| trial.question.source.len() + trial.question.input.len();
        let mut tried = HashSet::new();
        loop {
            let before = size(&best);
            for cut in [Cut::LinesOfSource, Cut::LinesOfInput, Cut::TokensOfSource] {
                best = self.cut_down(best, cut, &mut tried)?;
            }
            if size(&best) == before {
                let was_stopped = Instant::now() >= self.deadline;
                return Ok(Shrunk {
                    question: best.question,
                    result: best.result,
                    was_stopped,
                });
            }
        }
    }

    /// Takes out halves, then quarters, and so on down to single pieces.
    fn cut_down(
        &mut self,
        mut best: Trial,
        cut: Cut,
        tried: &mut HashSet<(Vec<u8>, Vec<u8>)>,
    ) -> Result<Trial, Unusable> {
        let mut pieces = cut.pieces(&best.question);
        let mut length = pieces.len();
        while length > 0 {
            let mut start = 0;
            while start < pieces.len() && Instant::now() < self.deadline {
                let end = pieces.len().min(start + length);
                let question = cut.put(
                    &best.question,
                    [pieces[..start].concat(), pieces[end..].concat()].concat(),
                );
                let is_new = tried.insert((question.source.clone(), question.input.clone()));
                let trial = if is_new {
                    self.try_out(question)?
                } else {
                    None
                };
                match trial.filter(|trial| trial.signature == best.signature) {
                    Some(smaller) => {
                        best = smaller;
                        pieces.drain(start..end);
                    }
                    None => {
                        start += if length <= LONGEST_SHORT_CUT {
                            1
                        } else {
                            length
                        }
                    }
                }
            }
            length = if length <= LONGEST_SHORT_CUT {
                length - 1
            } else {
                (length / 2).max(LONGEST_SHORT_CUT)
            };
        }
        Ok(best)
    }

    /// `None` if the reference's own run would not pass for an answer.
    fn try_out(&mut self, question: Question) -> Result<Option<Trial>, Unusable> {
        let details = Details::OfFailures;
        let attempt = self
            .reference
            .attempt(self.runner, &question, Starting::Plain)?;
        let Some(question) = answered(question, &attempt) else {
            return Ok(None);
        };
        if checker::judge(
            self.reference.context,
            self.runner,
            &question,
            &attempt,
            details,
        )
        .verdict
            != Verdict::Pass
        {
            return Ok(None);
        }
        let mut own = self
            .submission
            .attempt(self.runner, &question, Starting::Plain)?;
        let mut result = checker::judge(
            self.submission.context,
            self.runner,
            &question,
            &own,
            details,
        );
        if own.steps.iter().any(|step| !step.built.withheld.is_empty()) {
            let request = Request::cold(&question, "a shrunk test", details);
            let finding = run_test(self.submission, &Checks::default(), self.runner, request)?;
            (result, own.ending) = (finding.result, finding.ending);
        }
        let signature = Signature {
            reference: (attempt.ending, attempt.last_task),
            verdict: result.verdict,
            actual_code: if let Ending::Exited(code) = own.ending {
                Some(code)
            } else {
                None
            },
            exception: match result
                .evidence
                .as_ref()
                .and_then(|evidence| evidence.symptom.as_ref())
            {
                Some(Symptom::Exception { name, .. }) => Some(name.clone()),
                _ => None,
            },
        };
        Ok(Some(Trial {
            question,
            result,
            signature,
        }))
    }
}

/// The question with what the reference did in place of what the test expected.
fn answered(mut question: Question, reference: &Attempt) -> Option<Question> {
    let Ending::Exited(code) = reference.ending else {
        return None;
    };
    let mut rules = Rules::clone(&question.rules);
    let last_stderr =
        String::from_utf8_lossy(&reference.steps.last()?.execution.outcome.stderr).into_owned();
    rules.expect_stderr = rules.expect_stderr.map(|_| last_stderr);
    rules.also.clear();
    rules.rc = rules
        .rc
        .filter(|codes| *codes == Codes::Any || (codes.accept(code) && code != 0));
    // A pattern may name a line of the test as it was.
    if matches!(rules.stderr, StreamRule::Patterns(_)) {
        rules.stderr = StreamRule::Any;
    }
    question.code = code as u8;
    question.output = judge::answer_from(reference, &rules.compare.0);
    question.rules = Arc::new(rules);
    Some(question)
}

impl Cut {
    fn pieces(self, question: &Question) -> Vec<Vec<u8>> {
        static TOKEN: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r"(?s-u)(?:[\w\x80-\xff]+|.)[ \t]*").ok());
        let lines = |text: &[u8]| {
            text.split_inclusive(|&byte| byte == b'\n')
                .map(<[u8]>::to_vec)
                .collect()
        };
        match self {
            Self::LinesOfSource => lines(&question.source),
            Self::LinesOfInput => lines(&question.input),
            Self::TokensOfSource => TOKEN
                .iter()
                .flat_map(|token| token.find_iter(&question.source))
                .map(|token| token.as_bytes().to_vec())
                .collect(),
        }
    }

    fn put(self, question: &Question, text: Vec<u8>) -> Question {
        match self {
            Self::LinesOfInput => Question {
                input: text,
                ..question.clone()
            },
            _ => Question {
                source: text,
                ..question.clone()
            },
        }
    }
}
