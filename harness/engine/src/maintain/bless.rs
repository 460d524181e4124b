//! What the reference says that a test's expected files should hold.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use grade_common::Submission;
use grade_results::Verdict;
use grade_sandbox::Ending;
use grade_suite::{Codes, Question};

use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::grader::Grader;
use crate::judge::{self, Details};
use crate::runner::Runner;

/// What the reference says of one test's expected files.
pub enum Blessing {
    /// The reference passes the test as it is.
    Holds,
    /// With these expected files it would pass.
    Change {
        /// For its output file.
        output: Vec<u8>,
        /// For its code file.
        code: u8,
    },
    /// It fails, and new expected files are not the cure, for this reason.
    Refused(String),
}

impl Grader {
    /// One blessing for each question. Unless they are new, those that accept several answers stay
    /// as they are.
    pub fn bless(&self, questions: &[Question], are_new: bool) -> std::io::Result<Vec<Blessing>> {
        let reference = Candidate::new(
            self.context(),
            Submission::reference(),
            questions.iter().map(|question| question.task),
        );
        let next = AtomicUsize::new(0);
        let shares = self.on_workers(questions.len(), |runner| {
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(|&index| index < questions.len());
            turns
                .map(|index| (index, bless(runner, &reference, &questions[index], are_new)))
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
    reference: &Candidate<'_>,
    question: &Question,
    is_new: bool,
) -> Blessing {
    let attempt = match reference.attempt(runner, question, Starting::Plain) {
        Ok(attempt) => attempt,
        Err(unusable) => return Blessing::Refused(unusable.reason),
    };
    let result = checker::judge(
        reference.context,
        runner,
        question,
        &attempt,
        Details::OfFailures,
    );
    let (rules, comparison) = (&question.rules, &question.rules.compare.0);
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

    let mut blessed = question.clone();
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
