//! Rejections that must tell a program from its valid twin.

use grade_results::Verdict::{Pass, WrongOutput, WrongRc};

use super::fixtures::*;
use crate::support::*;

/// Each program is a shell script, and so says itself how it is answered.
#[test]
fn a_rejection_counts_unless_the_twin_is_rejected_in_the_same_way() {
    let project = shell_suite("twin-ext = 'twin'\nrc = [3, 4]");
    write_tests(
        &project,
        &[
            ("accepted.src", "exit 3"),
            ("accepted.twin", "echo any output will do"),
            ("alike.src", "exit 3"),
            ("alike.twin", "exit 3 # the twin"),
            ("otherwise.src", "exit 3"),
            ("otherwise.twin", "exit 4"),
            ("single.src", "exit 3"),
        ],
    );
    let expected = [
        ("accepted", Pass),
        ("alike", WrongRc),
        ("otherwise", Pass),
        ("single", Pass),
    ];
    assert_verdicts(&project.run(""), &expected);
    let page = project.read("reports/sub/index.html");
    assert!(page.contains("Shown here is its twin") && page.contains("Valid twin"));
    project
        .grade("show sub --suite suite alike")
        .exits(1)
        .says("the rejection does not count")
        .says("# the twin");

    // The cache must know the twin.
    project.write("suite/alike.twin", "true");
    assert!(
        project
            .run("")
            .tests
            .iter()
            .all(|test| test.verdict == Pass)
    );
}

#[test]
fn a_rejection_by_a_message_and_a_twin_by_its_input() {
    let project = shell_suite("stderr = 'nonempty'\ntwin-input = 'fine'");
    project
        .case("always", "echo no >&2", "")
        .case("looks", "grep -q fine || echo no >&2", "");
    assert_verdicts(
        &project.run(""),
        &[("always", WrongOutput), ("looks", Pass)],
    );
}

#[test]
fn exiting_with_0_where_that_is_allowed_is_no_rejection() {
    let project = shell_suite("rc = [0, 3]\ntwin-input = 'fine'");
    project.case("open", "echo 1", "1\n");
    assert_verdicts(&project.run(""), &[("open", Pass)]);
}

#[test]
fn check_tells_what_a_constant_program_earns() {
    let project = shell_suite("twin-ext = 'twin'\nreference = 'sh {src}'");
    project
        .case("one", "echo 7", "7\n")
        .case("two", "echo $((3 + 4))", "7\n");
    for name in ["a", "b", "c"] {
        project
            .write(&format!("suite/{name}.src"), format!("exit 3 # {name}"))
            .write(&format!("suite/{name}.rc"), "3");
    }
    project
        .grade("suite check suite")
        .exits(0)
        .says("earns 3 of 5 points (60.0%)")
        .says("printing nothing and exiting with 3");

    write_tests(&project, &[("a.twin", "true"), ("b.twin", "exit 5")]);
    project
        .grade("suite check suite")
        .exits(1)
        .says("does not end the twins of these with 0; make them valid (1)")
        .says("earns 2 of 5 points")
        .says(r#"printing "7\n" and exiting with 0"#);
}
