//! Suites whose verdicts mean less than they seem to.

use grade_results::Verdict;

use super::fixtures::*;
use crate::support::*;

#[track_caller]
fn assert_warns(project: &Project, warning: &str) {
    project.grade("run sub --suite suite").says(warning);
    project.grade("suite check suite").exits(1).says(warning);
}

#[test]
fn a_suite_that_expects_nothing() {
    let project = shell_suite("");
    project.case("a", "true", "");
    assert_warns(&project, "a program that does nothing gets full points");

    project.case("b", "echo b", "b\n");
    let sound = project.grade("run sub --suite suite").exits(0);
    assert!(!sound.stderr.contains("does nothing"), "{}", sound.stderr);
}

#[test]
fn settings_that_can_have_no_effect() {
    let cases = [
        ("stdin = 'none'", "a: the input reaches no program"),
        ("rc = 3\nalso = ['b']", "is never compared"),
        ("stage.main = { rc = 0 }", "outside a pipeline"),
        ("scored = false\nweight = 2", "`weight` has no effect"),
    ];
    for (rules, warning) in cases {
        let project = shell_suite(rules);
        project.case("a", "cat", "a\n").write("suite/a.in", "a\n");
        assert_warns(&project, warning);
    }
}

#[test]
fn an_answer_over_the_output_limit_is_not_the_students_fault() {
    let project = shell_suite("limits = { output = 0.01 }");
    project.case("a", "yes | head -n 50000", &"y\n".repeat(50_000));
    assert_warns(&project, "a: the answer is larger than the output limit");
    assert_verdicts(&project.run(""), &[("a", Verdict::Error)]);
}

#[test]
fn tests_that_differ_in_variables_or_companions_are_no_duplicates() {
    let project = shell_suite(
        "reference = 'sh {src}'\ncompanions = ['*.txt']\n[test.'one/b']\nenv = { WORD = 'b' }",
    );
    let source = "echo $WORD; cat data.txt";
    project
        .write("suite/one/data.txt", "1")
        .write("suite/two/data.txt", "2")
        .case("one/a", source, "\n1")
        .case("one/b", source, "b\n1")
        .case("two/a", source, "\n2");
    project.grade("suite check suite").exits(0);
    project.case("two/b", source, "\n2");
    project
        .grade("suite check suite")
        .exits(1)
        .says("two/a = two/b");
}
