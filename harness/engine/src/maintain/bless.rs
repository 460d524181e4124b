//! Works out a test's expected files by running the reference.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use grade_common::Submission;
use grade_results::Verdict;
use grade_sandbox::Ending;
use grade_suite::{Codes, TestCase};

use crate::execute::prepared_submission::{PreparedSubmission, StartMode};
use crate::execute::runner::Runner;
use crate::grader::Grader;
use crate::judge::checker;
use crate::judge::{self, Details};

/// The outcome of checking one test's expected files against the reference.
pub enum Blessing {
    /// The reference passes the test as it is.
    Holds,
    /// The reference would pass the test with these expected files.
    Change {
        /// The new content of the test's output file.
        output: Vec<u8>,
        /// The new exit code.
        code: u8,
    },
    /// The reference fails the test, and new expected files cannot fix that. The text says why.
    Refused(String),
}

impl Grader {
    /// Returns one blessing for each test case. An existing test that accepts several answers is
    /// never changed.
    pub fn bless(&self, test_cases: &[TestCase], are_new: bool) -> std::io::Result<Vec<Blessing>> {
        let reference = PreparedSubmission::new(
            self.context(),
            Submission::reference(),
            test_cases.iter().map(|test_case| test_case.task),
        );
        let next = AtomicUsize::new(0);
        let shares = self.on_workers(test_cases.len(), |runner| {
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(|&index| index < test_cases.len());
            turns
                .map(|index| {
                    (
                        index,
                        bless(runner, &reference, &test_cases[index], are_new),
                    )
                })
                .collect::<Vec<_>>()
        })?;
        let mut blessings: Vec<_> = shares.into_iter().flatten().collect();
        blessings.sort_by_key(|(index, _)| *index);
        Ok(blessings
            .into_iter()
            .map(|(_, blessing)| blessing)
            .collect())
    }
}

fn bless(
    runner: &mut Runner<'_>,
    reference: &PreparedSubmission<'_>,
    test_case: &TestCase,
    is_new: bool,
) -> Blessing {
    let attempt = match reference.attempt(runner, test_case, StartMode::Cold) {
        Ok(attempt) => attempt,
        Err(error) => return Blessing::Refused(error.to_string()),
    };
    let result = checker::judge(
        reference.context,
        runner,
        test_case,
        &attempt,
        Details::OfFailures,
    );
    let (rules, comparison) = (&test_case.rules, &test_case.rules.compare.0);
    let accepts_several = !rules.also.is_empty()
        || matches!(&rules.rc, Some(Codes::OneOf(codes)) if codes.len() > 1)
        || comparison.checker.is_some();
    let code = match attempt.ending {
        _ if result.verdict == Verdict::Pass && !is_new => return Blessing::Holds,
        _ if rules.expect.is_some() && !is_new => {
            return Blessing::Refused(format!(
                "its answer is not in a file of its own: {}",
                result.reason
            ));
        }
        _ if accepts_several && !is_new => {
            return Blessing::Refused(format!(
                "it accepts several answers, and the reference gives none: {}",
                result.reason
            ));
        }
        Ending::Exited(code) => code as u8,
        _ => return Blessing::Refused(format!("the reference {}", result.reason)),
    };

    let mut blessed = test_case.clone();
    if rules.rc.is_none() {
        blessed.code = code;
    }
    if code == 0 || rules.rc == Some(Codes::Any) || rules.compare_at_any_code {
        blessed.output = judge::answer_from(&attempt, comparison);
    }
    match checker::judge(
        reference.context,
        runner,
        &blessed,
        &attempt,
        Details::OfFailures,
    ) {
        again if again.verdict == Verdict::Pass => Blessing::Change {
            output: blessed.output,
            code: blessed.code,
        },
        again => Blessing::Refused(format!(
            "the reference breaks a rule of suite.toml: {}",
            again.reason
        )),
    }
}
