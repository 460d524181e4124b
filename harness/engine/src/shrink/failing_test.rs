//! `grade shrink`: makes a suite's test smaller while the reference ends as it did and the
//! submission fails as it did.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use grade_common::{Digest, Submission, Unusable};
use grade_results::{Symptom, TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Codes, Rules, StreamRule, Test, TestCase};
use regex::bytes::Regex;

use crate::execute::attempt::Attempt;
use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::execute::runner::Runner;
use crate::grader::Grader;
use crate::judge::checker;
use crate::judge::{self, Details};
use crate::shrink::reduction::{Progress, Reducible, ranges_to_remove, reduce};
use crate::triage::rerun::checks::Checks;
use crate::triage::rerun::{TestRequest, run_test};

/// Up to this many neighbouring pieces are removed at every position, because brackets come in pairs.
const LONGEST_SHORT_CUT: usize = 4;

/// A test that has been made smaller.
pub struct Shrunk {
    /// The smaller test case, with the reference's answer as its expected one.
    pub question: TestCase,
    /// The submission's result on it.
    pub result: TestResult,
    /// This is true if the time ran out, so that a smaller test may exist.
    pub was_stopped: bool,
}

impl Grader {
    /// Shrinks a failing test for at most `time`. An error says why it cannot be shrunk.
    pub fn shrink(
        &self,
        submission: Submission,
        test: &Test,
        time: Duration,
    ) -> Result<Shrunk, Unusable> {
        let test_case = self.suite.test_case(test).map_err(Unusable::ours)?;
        let prepare = |submission| PreparedSubmission::new(self.context(), submission, [test.task]);
        let (reference, submission) = (prepare(Submission::reference()), prepare(submission));
        let shrink = |runner: &mut Runner<'_>| {
            let programs = Programs {
                runner,
                reference: &reference,
                submission: &submission,
            };
            let mut test = FailingTest::new(programs, test_case.clone(), Instant::now() + time)?;
            reduce(&mut test)?;
            Ok(Shrunk {
                was_stopped: test.is_out_of_time(),
                question: test.smallest.test_case,
                result: test.smallest.result,
            })
        };
        self.on_workers(1, shrink)
            .map_err(Unusable::ours)?
            .remove(0)
    }
}

/// The two programs that every version of the test runs on.
struct Programs<'a, 'r> {
    runner: &'a mut Runner<'r>,
    reference: &'a PreparedSubmission<'a>,
    submission: &'a PreparedSubmission<'a>,
}

/// The state of the search.
struct FailingTest<'a, 'r> {
    programs: Programs<'a, 'r>,
    smallest: Version,
    /// The digests of the versions that have been tried.
    tried: HashSet<String>,
    deadline: Instant,
}

/// One version of the test, with the submission's result on it.
struct Version {
    test_case: TestCase,
    result: TestResult,
    failure: FailureKind,
}

/// The features of a failure that must stay the same.
#[derive(PartialEq)]
struct FailureKind {
    /// The reference's ending, and the task of the stage in which it ended.
    reference: (Ending, usize),
    verdict: Verdict,
    actual_code: Option<i32>,
    exception: Option<String>,
}

/// A range of bytes to remove from the test.
enum Cut {
    Source(Range<usize>),
    Input(Range<usize>),
}

impl<'a, 'r> FailingTest<'a, 'r> {
    fn new(
        mut programs: Programs<'a, 'r>,
        test_case: TestCase,
        deadline: Instant,
    ) -> Result<Self, Unusable> {
        let original = programs.run(test_case)?.ok_or_else(|| {
            Unusable::ours("the reference gives this test no answer that the suite's rules accept")
        })?;
        match original.result.verdict {
            Verdict::Pass => Err(Unusable::theirs(
                "the submission does what the reference does on this test",
            )),
            Verdict::Error => Err(Unusable::ours(original.result.reason)),
            _ => Ok(Self {
                programs,
                smallest: original,
                tried: HashSet::new(),
                deadline,
            }),
        }
    }
}

impl Reducible for FailingTest<'_, '_> {
    type Edit = Cut;
    type Error = Unusable;

    fn edits(&self) -> Vec<Cut> {
        static LINE: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r"(?-u)[^\n]*\n|[^\n]+").ok());
        static TOKEN: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r"(?s-u)(?:[\w\x80-\xff]+|.)[ \t]*").ok());
        let TestCase { source, input, .. } = &self.smallest.test_case;
        (ranges_of(source, LINE.as_ref()).map(Cut::Source))
            .chain(ranges_of(input, LINE.as_ref()).map(Cut::Input))
            .chain(ranges_of(source, TOKEN.as_ref()).map(Cut::Source))
            .collect()
    }

    fn try_edit(&mut self, cut: &Cut) -> Result<Progress, Unusable> {
        let size = |test_case: &TestCase| test_case.source.len() + test_case.input.len();
        let mut smaller = self.smallest.test_case.clone();
        match cut {
            Cut::Source(range) => drop(smaller.source.drain(range.clone())),
            Cut::Input(range) => drop(smaller.input.drain(range.clone())),
        }
        let digest = Digest::default()
            .bytes(&smaller.source)
            .bytes(&smaller.input)
            .finish();
        if !self.tried.insert(digest) {
            return Ok(Progress::Rejected);
        }
        let progress = Progress::of_sizes(size(&self.smallest.test_case), size(&smaller));
        match self.programs.run(smaller)? {
            Some(version) if version.failure == self.smallest.failure => {
                self.smallest = version;
                Ok(progress)
            }
            _ => Ok(Progress::Rejected),
        }
    }

    fn is_out_of_time(&self) -> bool {
        Instant::now() >= self.deadline
    }
}

/// Splits `text` into the matches of `piece`, and lists the ranges of bytes to try removing.
fn ranges_of(text: &[u8], piece: Option<&Regex>) -> impl Iterator<Item = Range<usize>> + use<> {
    let matches = piece.into_iter().flat_map(|piece| piece.find_iter(text));
    let pieces: Vec<_> = matches.map(|found| found.range()).collect();
    ranges_to_remove(pieces.len(), LONGEST_SHORT_CUT)
        .map(move |range| pieces[range.start].start..pieces[range.end - 1].end)
}

impl Programs<'_, '_> {
    /// Runs both programs. The result is `None` if the reference's own run breaks the suite's rules.
    fn run(&mut self, test_case: TestCase) -> Result<Option<Version>, Unusable> {
        let (context, details) = (self.reference.context, Details::OfFailures);
        let expected = self
            .reference
            .attempt(self.runner, &test_case, StartMode::Cold)?;
        let Some(test_case) = with_answer_of(test_case, &expected) else {
            return Ok(None);
        };
        if checker::judge(context, self.runner, &test_case, &expected, details).verdict
            != Verdict::Pass
        {
            return Ok(None);
        }
        let mut actual = self
            .submission
            .attempt(self.runner, &test_case, StartMode::Cold)?;
        let mut result = checker::judge(context, self.runner, &test_case, &actual, details);
        // Triage is slow, so it runs only if the failure could come from a withheld file.
        if actual
            .stage_runs
            .iter()
            .any(|run| !run.built.withheld.is_empty())
        {
            let request = TestRequest::cold(&test_case, "a shrunk test", details);
            let checked = run_test(self.submission, &Checks::default(), self.runner, request)?;
            (result, actual.ending) = (checked.result, checked.ending);
        }
        let symptom = result.evidence.as_ref().and_then(|it| it.symptom.as_ref());
        let failure = FailureKind {
            reference: (expected.ending, expected.last_task),
            verdict: result.verdict,
            actual_code: match actual.ending {
                Ending::Exited(code) => Some(code),
                _ => None,
            },
            exception: match symptom {
                Some(Symptom::Exception { name, .. }) => Some(name.clone()),
                _ => None,
            },
        };
        Ok(Some(Version {
            test_case,
            result,
            failure,
        }))
    }
}

/// Replaces the test case's expected output and exit code by those of the reference's run.
fn with_answer_of(mut test_case: TestCase, reference: &Attempt) -> Option<TestCase> {
    let Ending::Exited(code) = reference.ending else {
        return None;
    };
    let mut rules = Rules::clone(&test_case.rules);
    let last_stderr =
        String::from_utf8_lossy(&reference.stage_runs.last()?.execution.outcome.stderr)
            .into_owned();
    rules.expect_stderr = rules.expect_stderr.map(|_| last_stderr);
    rules.also.clear();
    rules.rc = rules
        .rc
        .filter(|codes| *codes == Codes::Any || (codes.accept(code) && code != 0));
    // A pattern may name a line number of the original test.
    if matches!(rules.stderr, StreamRule::Patterns(_)) {
        rules.stderr = StreamRule::Any;
    }
    test_case.code = code as u8;
    test_case.output = judge::answer_from(reference, &rules.compare.0);
    test_case.rules = Arc::new(rules);
    Some(test_case)
}
