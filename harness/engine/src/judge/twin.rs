//! A test that expects an error can have a *twin*: a valid program that is nearly the same. The
//! test passes only if the submission does not reject the twin too.

use grade_results::{Code, Evidence, Symptom, TestResult, Verdict};
use grade_sandbox::Ending;
use grade_suite::{Codes, TestCase};

/// Returns true if a pass with this ending needs a run of the twin. If a test accepts both 0 and an
/// error, exit code 0 is no rejection and needs none.
pub fn must_be_tried(test_case: &TestCase, ending: &Ending) -> bool {
    test_case.has_twin() && (!rejects_by_code(test_case) || *ending != Ending::Exited(0))
}

fn rejects_by_code(test_case: &TestCase) -> bool {
    matches!(test_case.codes(), Codes::OneOf(codes) if codes != [0])
}

/// Turns the result of a rejected twin into the failure of the test that it belongs to.
pub fn rejected_twin_result(mut of_twin: TestResult, test_case: &TestCase) -> TestResult {
    let is_by_code = rejects_by_code(test_case);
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
