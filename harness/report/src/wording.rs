//! Numbers and phrases that read the same in every report.

use grade_results::{
    Cause, Detail, Excerpt, Penalty, Results, RuleOutcome, RuleResult, Task, TestResult, Verdict,
};

use crate::visible::one_line;

/// Sums of shares of points miss their exact value by far less than this.
const ROUNDING_ERROR: f64 = 1e-9;

pub(crate) const ONLY_WHITESPACE: &str = "Only white space differs.";

pub(crate) const UNFINISHED: &str = "unfinished";

pub(crate) const ABOUT_TWIN: &str = "The test's own program has a fault, and the submission \
    rightly rejected it. Shown here is its twin: the same case without the fault, which should run \
    with no error. The submission rejected that too, so it does not tell the two apart.";

/// Returns true if the test failed by its twin, whose run its details then show.
pub(crate) fn shows_twin(test: &TestResult) -> bool {
    test.detail.is_some() && test.reason.starts_with(TestResult::TWIN_REJECTED)
}

/// Formats points with at most two decimals. They are rounded down, so that 15.999 is not shown as
/// 16.
pub fn points(points: f64) -> String {
    let hundredths = ((points + ROUNDING_ERROR) * 100.0).floor();
    (hundredths / 100.0).to_string()
}

/// Formats a share as a percentage. It is rounded down, so that only a full match reads 100%.
pub fn percent(share: f64) -> String {
    format!("{}%", (share * 100.0 + ROUNDING_ERROR).floor())
}

/// Formats a number with its noun, which takes an `s` unless the number is 1.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Returns the labels of a test that is not an ordinary scored one, such as "bonus".
pub(crate) fn tags(test: &TestResult) -> impl Iterator<Item = &'static str> {
    [
        (test.unfinished, UNFINISHED),
        (!test.scored, "unscored"),
        (test.scored && test.bonus, "bonus"),
        (test.hidden, "hidden"),
        (test.varies, "varies between runs"),
    ]
    .into_iter()
    .filter_map(|(applies, tag)| applies.then_some(tag))
}

/// Returns a test's reason. A concealed test only says whether it is unfinished.
pub(crate) fn reason(test: &TestResult) -> &str {
    match test.reason.as_str() {
        "" if test.unfinished => UNFINISHED,
        reason => reason,
    }
}

/// Returns a phrase such as " so far, with 3 tests unfinished" if the points may still grow.
pub fn so_far(results: &Results) -> String {
    match results.unfinished() {
        0 => String::new(),
        tests => format!(" so far, with {} {UNFINISHED}", count(tests, "test")),
    }
}

pub(crate) fn expected_codes(detail: &Detail) -> String {
    let codes: Vec<_> = detail
        .expected_codes
        .iter()
        .map(ToString::to_string)
        .collect();
    if codes.len() == usize::from(u8::MAX) && detail.expected_codes[0].code == 1 {
        "any but 0".to_owned()
    } else if codes.is_empty() {
        "any".to_owned()
    } else {
        one_line(&codes.join("; or "))
    }
}

pub(crate) fn actual_code(detail: &Detail) -> String {
    match &detail.actual_code {
        Some(code) => one_line(&code.to_string()),
        None => "none: the program did not exit by itself".to_owned(),
    }
}

pub(crate) fn is_empty(excerpt: &Excerpt) -> bool {
    *excerpt == Excerpt::default()
}

pub(crate) fn cut_before(excerpt: &Excerpt) -> Option<String> {
    (excerpt.bytes_before > 0)
        .then(|| format!("{} cut before", count(excerpt.bytes_before, "byte")))
}

pub(crate) fn cut_after(excerpt: &Excerpt) -> Option<String> {
    (excerpt.bytes_after > 0).then(|| format!("{} cut after", count(excerpt.bytes_after, "byte")))
}

/// Returns the heading for output that is shown without a diff.
pub(crate) fn output_title(detail: &Detail) -> &'static str {
    match &detail.expected_output {
        None => "Output (not compared)",
        Some(_) => "Output (the same as the expected output, as far as shown)",
    }
}

/// Describes the outcome of a hand-in rule in a word or two.
pub fn rule_outcome(rule: &RuleResult) -> String {
    match (rule.outcome, rule.penalty) {
        (RuleOutcome::Kept, _) => "ok".into(),
        (RuleOutcome::Broken, Penalty::Zero) => "zero points".into(),
        (RuleOutcome::Broken, Penalty::Deduct(cost)) => format!("costs {}", points(cost)),
        (RuleOutcome::Broken | RuleOutcome::Doubtful, _) => "warning".into(),
        (RuleOutcome::Waived, _) => "waived".into(),
        (RuleOutcome::Unchecked, _) => "not checked".into(),
    }
}

/// Formats the points of a cause's tests, as in "2.5 points".
pub fn cost(cause: &Cause) -> String {
    match points(cause.points).as_str() {
        "0" if cause.points > 0.0 => "<0.01 points".to_owned(),
        "1" => "1 point".to_owned(),
        amount => format!("{amount} points"),
    }
}

/// Returns a sentence on the score after fixing the cause, if that is known.
pub fn score_without(results: &Results, cause: &Cause) -> Option<String> {
    let (hoped, earned) = (points(cause.score_without?), points(results.score.earned));
    Some(format!(
        "Fixing this raises your score from {earned} to at least {hoped}."
    ))
}

/// Returns the result of a cause's smallest test.
pub fn smallest_test<'a>(results: &'a Results, cause: &Cause) -> Option<&'a TestResult> {
    results
        .tests
        .iter()
        .find(|test| test.id == cause.smallest.test)
}

/// Returns true if the problem of the test's task already says why it did not run.
pub fn is_of_a_task_that_did_not_run(results: &Results, test: &TestResult) -> bool {
    let is_the_problem = |task: &Task| task.problem.as_ref() == Some(&test.reason);
    match test.verdict {
        _ if test.unfinished => false,
        Verdict::NotRun if test.hidden => true,
        Verdict::NotRun | Verdict::Error => results.tasks.iter().any(is_the_problem),
        _ => false,
    }
}
