//! Where a test's expectations are found, and what they may be.

use grade_results::Verdict::{WrongOutput, WrongRc};

use super::fixtures::*;
use crate::support::*;

#[test]
fn comments_give_output_input_arguments_and_codes() {
    let project = shell_suite(
        r"extract = [
  { pattern = '# prints (.*)', output-line = '$1' },
  { pattern = '# where', output-line = 'line $line' },
  { pattern = '# reads (.*)', input-line = '$1' },
  { pattern = '# args (.*)', args = '$1' },
  { pattern = '# exits (?<codes>.*)', rc = '$codes' },
  { pattern = '# later', rules = { skip = true } },
]",
    );
    write_tests(
        &project,
        &[
            ("lines.src", "echo a # prints a\necho b # prints b\n"),
            ("swapped.src", "echo b # prints a\necho a # prints b\n"),
            ("place.src", "\n\necho line 3 # where\n"),
            ("input.src", "# reads 4\n# reads 5\ntail -n 1 # prints 5\n"),
            ("args.src", "# args 'a b' {c}\necho $#$2 # prints 2{c}\n"),
            ("code.src", "exit 4 # exits 3|4\n"),
            ("other-code.src", "exit 5 # exits 3|4\n"),
            ("later.src", "exit 1 # later\n"),
        ],
    );
    let results = project.run("");
    assert_eq!(results.tests.len(), 7);
    assert_verdicts(
        &results,
        &[("swapped", WrongOutput), ("other-code", WrongRc)],
    );
    project
        .write("suite/code.src", "\n# exits soon\n")
        .grade("run sub --suite suite")
        .exits(2)
        .says("code.src: line 2");
}

#[test]
fn a_manifest_gives_expectations_and_must_list_every_test() {
    let project = shell_suite(
        "extract = [{ manifest = 'all.json', required = true, rc = '$code', output = '$out' }]",
    );
    let manifest = r#"{"a.src": {"code": 0, "out": "7\n"}, "deep/b": {"code": 3},
        "c.src": {"code": 0, "out": "8\n"}}"#;
    write_tests(
        &project,
        &[
            ("all.json", manifest),
            ("a.src", "echo 7"),
            ("deep/b.src", "exit 3"),
            ("c.src", "echo 7"),
        ],
    );
    assert_verdicts(&project.run(""), &[("c", WrongOutput)]);
    project
        .write("suite/d.src", "")
        .grade("run sub --suite suite")
        .exits(2)
        .says("d.src: all.json has no entry");
}

#[test]
fn a_test_may_be_a_folder() {
    let project = shell_suite("layout = 'folders'\next = { src = 'prog', rc = 'ret' }");
    write_tests(
        &project,
        &[
            ("copy/prog", "cat"),
            ("copy/in", "x\n"),
            ("copy/out", "x\n"),
            ("fails/prog", "exit 3"),
            ("fails/ret", "3"),
            ("wrong/prog", "echo y"),
            ("wrong/out", "x\n"),
        ],
    );
    let results = project.run("");
    assert_eq!(ids(&results), ["copy", "fails", "wrong"]);
    assert_verdicts(&results, &[("wrong", WrongOutput)]);
}

#[test]
fn an_input_makes_a_test_where_there_is_no_source() {
    let project = shell_suite("has-source = false");
    project.replace("suite/suite.toml", "sh {src}", "tr a b");
    write_tests(
        &project,
        &[
            ("1.in", "aa"),
            ("1.out", "bb"),
            ("2.in", "c"),
            ("2.out", "d"),
        ],
    );
    let results = project.run("");
    assert_eq!(ids(&results), ["1", "2"]);
    assert_verdicts(&results, &[("2", WrongOutput)]);
}

#[test]
fn standard_error_is_compared_where_it_is_expected() {
    let project = shell_suite("stderr-ext = 'err'\n[test.inline]\nexpect-stderr = 'no'");
    write_tests(
        &project,
        &[
            ("right.src", "echo oops >&2"),
            ("right.err", "oops\n"),
            ("silent.src", ""),
            ("silent.err", "oops\n"),
            ("free.src", "echo anything >&2"),
            ("inline.src", "printf yes >&2"),
        ],
    );
    let results = project.run("");
    assert_verdicts(
        &results,
        &[("silent", WrongOutput), ("inline", WrongOutput)],
    );
    assert!(test(&results, "silent").reason.contains("standard error"));
}

#[test]
fn output_counts_after_an_error_only_on_request() {
    let project = shell_suite("rc = 3\n[test.'strict/*']\ncompare-at-any-code = true");
    project
        .case("lax", "echo b; exit 3", "a\n")
        .case("strict/right", "echo a; exit 3", "a\n")
        .case("strict/wrong", "echo b; exit 3", "a\n");
    assert_verdicts(&project.run(""), &[("strict/wrong", WrongOutput)]);
}

#[test]
fn a_refusal_has_any_code_but_0_and_leaves_no_file() {
    let project = shell_suite("rc = 'nonzero'\nabsent = ['{name}.s']");
    project
        .case("one", "exit 1", "")
        .case("zero", "exit 0", "")
        .case("litter", "touch test.s; exit 1", "")
        .case("other-file", "touch test.log; exit 99", "");
    let results = project.run("-j 1");
    assert_verdicts(&results, &[("zero", WrongRc), ("litter", WrongOutput)]);
    assert!(test(&results, "zero").reason.contains("any code but 0"));
    assert!(test(&results, "litter").reason.contains("test.s"));
}

#[test]
fn skipped_and_excluded_tests_do_not_count_and_weights_share_the_points() {
    let project = shell_suite(
        "[[group]]\ndir = '.'\npoints = 10\n[test.heavy]\nweight = 3\n[test.gone]\nskip = true",
    );
    project
        .case("heavy", "echo a", "a\n")
        .case("light", "echo a", "a\n")
        .case("wrong", "", "a\n")
        .case("gone", "", "a\n");
    let all = project.run("");
    assert_eq!(ids(&all), ["heavy", "light", "wrong"]);
    assert_eq!((all.score.earned, all.score.max), (8.0, 10.0));
    let some = project.run("--exclude '^wr' --exclude light");
    assert_eq!(ids(&some), ["heavy"]);
    assert_eq!((some.score.earned, some.score.max), (6.0, 6.0));
}

#[test]
fn case_line_order_and_rounding_can_be_left_open() {
    let project = shell_suite(
        "[test.'case/*']\ncompare = { ignore-case = true }
[test.'order/*']\ncompare = { mode = 'lines', ignore-line-order = true }
[test.'near/*']\ncompare = { mode = 'tokens', tolerance = 0.01, split-punctuation = true }",
    );
    project
        .case("case/right", "echo YES", "yes\n")
        .case("case/wrong", "echo NO", "yes\n")
        .case("order/right", "echo b; echo a", "a\nb\n")
        .case("order/wrong", "echo b; echo a; echo a", "a\nb\n")
        .case("near/right", "echo '(0.501,2.0)'", "(0.5,2.0)\n")
        .case("near/wrong", "echo '(0.52,2.0)'", "(0.5,2.0)\n");
    let wrong = ["case/wrong", "order/wrong", "near/wrong"].map(|id| (id, WrongOutput));
    assert_verdicts(&project.run(""), &wrong);
}

#[test]
fn a_test_sets_its_stack_and_its_variables_for_itself_alone() {
    let project = Project::evaluating(
        "limits = { stack = 2 }\n[test.b]\nlimits = { stack = 32 }\nenv = { MODE = 'strict' }",
    );
    let source = "import os, resource
print(resource.getrlimit(resource.RLIMIT_STACK)[0] >> 20, os.environ.get('MODE'))";
    project
        .case("a", source, "2 None\n")
        .case("b", source, "32 strict\n")
        .case("c", source, "2 None\n");
    assert_verdicts(&project.run("-j 1"), &[]);
}

#[test]
fn borrowed_tests_are_run_but_neither_changed_nor_shown_to_the_submission() {
    let project = shell_suite("reference = 'sh {src}'");
    let answer = project.path("borrowed/peek.out");
    project
        .replace(
            "suite/suite.toml",
            "= 1\n",
            "= 1\ntests-in = '../borrowed'\n",
        )
        .write("borrowed/a.src", "echo a")
        .write("borrowed/a.out", "a\n")
        .write(
            "borrowed/peek.src",
            format!("cat {}; true", answer.display()),
        )
        .write("borrowed/peek.out", "secret\n");
    let results = project.run("");
    assert_eq!(ids(&results), ["a", "peek"]);
    let doctor = project.grade("doctor --quick").stdout;
    if doctor.lines().next().unwrap().contains("namespaces") {
        assert_verdicts(&results, &[("peek", WrongOutput)]);
    }
    project.write("borrowed/a.out", "stale\n");
    project.grade("suite bless suite --yes").exits(2);
    assert_eq!(project.read("borrowed/a.out"), "stale\n");
}

#[test]
fn a_missing_file_gets_a_second_try_with_other_arguments() {
    let project = shell_suite("output = 'result'\nargs = 'named'\nfallback-args = 'plain'");
    project
        .case("at-once", "echo $1 >result", "named\n")
        .case("later", "[ $1 = named ] || echo 1 >result", "1\n")
        .case("wrong-at-once", "echo $1 >result", "plain\n");
    assert_verdicts(
        &project.run(""),
        &[("wrong-at-once", grade_results::Verdict::WrongOutput)],
    );
}
