//! Lets a rejection count only if a valid twin of the program is not rejected in the same way.

use grade_common::Unusable;
use grade_results::{Code, Evidence, Symptom, TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Codes, Question};

use crate::candidate::{Candidate, Starting};
use crate::checker;
use crate::judge::Details;
use crate::runner::Runner;
use crate::scrutiny::{Finding, Inquiry, Scrutiny};

/// Runs and judges a test of the suite, and after a pass its twin.
pub fn examine(
    scrutiny: &Scrutiny,
    candidate: &Candidate<'_>,
    runner: &mut Runner<'_>,
    inquiry: Inquiry<'_>,
) -> Result<Finding, Unusable> {
    let mut finding = scrutiny.examine(candidate, runner, inquiry)?;
    let question = inquiry.question;
    if finding.result.verdict != Verdict::Pass || !must_be_tried(question, &finding.ending) {
        return Ok(finding);
    }
    let Some(twin) = question.twin() else {
        return Ok(finding);
    };
    let mut starting = inquiry.starting;
    loop {
        let attempt = candidate.attempt(runner, &twin, starting)?;
        if attempt.ending != finding.ending {
            return Ok(finding);
        }
        let judged = checker::judge(candidate.context, runner, &twin, &attempt, Details::Always);
        match judged.verdict {
            // Only a plain start may take the points away.
            Verdict::Pass if attempt.was_warm => starting = Starting::Plain,
            Verdict::Pass => {
                finding.result = undeserved(judged, question);
                return Ok(finding);
            }
            Verdict::Error => return Err(Unusable::ours(judged.reason)),
            _ => return Ok(finding),
        }
    }
}

/// Whether a pass with this ending depends on a twin. A test that allows both 0 and an error has
/// not been rejected by a program that exits with 0.
pub fn must_be_tried(question: &Question, ending: &Ending) -> bool {
    question.has_twin() && (!rejects_by_code(question) || *ending != Ending::Exited(0))
}

fn rejects_by_code(question: &Question) -> bool {
    matches!(question.codes(), Codes::OneOf(codes) if codes != [0])
}

/// The failure that a twin's run amounts to, when that run would have passed the test.
fn undeserved(mut of_twin: TestResult, question: &Question) -> TestResult {
    let is_by_code = rejects_by_code(question);
    if let Some(detail) = &mut of_twin.detail {
        detail.expected_output = None;
        if is_by_code {
            detail.expected_codes = vec![Code::default()];
        }
    }
    let symptom = "rejects a valid twin of the test's program in the same way";
    TestResult {
        verdict: if is_by_code {
            Verdict::WrongRc
        } else {
            Verdict::WrongOutput
        },
        reason: format!(
            "{}: a valid twin of the program, which the details show, is rejected in the same way",
            TestResult::TWIN_REJECTED
        ),
        evidence: Some(Box::new(Evidence {
            symptom: Some(Symptom::Other(symptom.to_owned())),
            ..Evidence::default()
        })),
        ..of_twin
    }
}
