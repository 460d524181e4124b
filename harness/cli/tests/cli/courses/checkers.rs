//! Partial credit.

use grade_results::Verdict::{Error, WrongOutput};

use super::fixtures::*;
use crate::support::*;

const CHECKER: &str = r#"
case "$1 $(cat "$2")" in
  "0 ") exit 0 ;;
  "3 almost") echo 'credit: 0.25'; echo 'a good try' ;;
  "4 almost") echo 'credit: 7' ;;
  *) echo 'no'; cat ;;
esac
exit 1
"#;

#[test]
fn a_checker_gives_credit_by_the_code_and_standard_error() {
    let project = shell_suite(
        "rc = 'any'\nweight = 4
compare = { mode = 'checker', checker = 'sh {suite}/check.sh {code} {stderr}' }",
    );
    project
        .write("suite/check.sh", CHECKER)
        .case("right", "", "")
        .case("partly", "echo almost >&2; exit 3", "")
        .case("quoted", "echo 'credit: 1'; exit 3", "");
    let results = project.run("");
    assert_verdicts(
        &results,
        &[("partly", WrongOutput), ("quoted", WrongOutput)],
    );
    assert_eq!((results.score.earned, results.score.max), (5.0, 12.0));
    assert!(test(&results, "partly").reason.contains("a good try"));

    project.case("too-much", "echo almost >&2; exit 4", "");
    assert_verdicts(&project.run("--match too-much"), &[("too-much", Error)]);
}
