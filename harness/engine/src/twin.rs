//! Lets a rejection count only if a valid twin of the program is not rejected in the same way.

use grade_results::{Code, Evidence, Symptom, TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Codes, Question};

/// Whether a pass with this ending depends on a twin. A test that allows both 0 and an error has
/// not been rejected by a program that exits with 0.
pub fn must_be_tried(question: &Question, ending: &Ending) -> bool {
    question.has_twin() && (!rejects_by_code(question) || *ending != Ending::Exited(0))
}

fn rejects_by_code(question: &Question) -> bool {
    matches!(question.codes(), Codes::OneOf(codes) if codes != [0])
}

/// The failure that a twin's run amounts to, when that run would have passed the test.
pub fn undeserved(mut of_twin: TestResult, question: &Question) -> TestResult {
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
