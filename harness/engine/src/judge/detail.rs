//! What a report shows of a failure.

use grade_common::text::unmarked;
use grade_results::Detail;
use grade_sandbox::Ending;
use grade_suite::Question;

use super::codes::Meanings;
use super::compare::Difference;
use super::output;
use crate::attempt::Attempt;
use crate::excerpt;

/// Where the outputs differ, they are shown as the comparison saw them.
pub fn of(
    question: &Question,
    attempt: &Attempt,
    meanings: &Meanings<'_>,
    difference: Option<&Difference>,
) -> Detail {
    let is_compared = output::is_expected(question);
    let text = unmarked(&question.output);
    let (expected, actual): (&[u8], &[u8]) = match difference {
        Some(difference) => (&difference.expected, &difference.actual),
        None => (&text, attempt.output.as_deref().unwrap_or_default()),
    };
    let (expected_output, actual_output) =
        excerpt::pair(if is_compared { expected } else { b"" }, actual);
    let has_other_stdout = !attempt.stdout.is_empty() && attempt.stdout != actual;
    Detail {
        commands: attempt.commands.clone(),
        source: excerpt::start(&question.source),
        input: excerpt::start(&question.input),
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
