//! Collects the details that a report shows for a failed test.

use grade_common::text::unmarked;
use grade_results::Detail;
use grade_sandbox::Ending;
use grade_suite::TestCase;

use super::codes::Meanings;
use super::difference::Difference;
use super::output;
use crate::execute::attempt::Attempt;
use crate::judge::excerpt;

/// Builds the details. Outputs that differ are shown in the form that was compared.
pub fn of(
    test_case: &TestCase,
    attempt: &Attempt,
    meanings: &Meanings<'_>,
    difference: Option<&Difference>,
) -> Detail {
    let is_compared = output::is_expected(test_case);
    let text = unmarked(&test_case.output);
    let (expected, actual): (&[u8], &[u8]) = match difference {
        Some(difference) => (&difference.expected, &difference.actual),
        None => (&text, attempt.output.as_deref().unwrap_or_default()),
    };
    let (expected_output, actual_output) =
        excerpt::pair(if is_compared { expected } else { b"" }, actual);
    let has_other_stdout = !attempt.stdout.is_empty() && attempt.stdout != actual;
    Detail {
        commands: attempt.commands.clone(),
        source: excerpt::start(&test_case.source),
        input: excerpt::start(&test_case.input),
        expected_codes: meanings.expected(),
        actual_code: match attempt.ending {
            Ending::Exited(code) => Some(meanings.of(code)),
            _ => None,
        },
        expected_output: is_compared.then_some(expected_output),
        actual_output,
        only_whitespace_differs: difference.is_some_and(|difference| difference.only_whitespace),
        stdout: has_other_stdout.then(|| excerpt::start(&attempt.stdout)),
        stderr: excerpt::ends(&[attempt.stderr.as_slice(), &attempt.remarks].concat()),
    }
}
