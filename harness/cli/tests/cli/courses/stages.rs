//! Stages, and the files that are laid beside a test or a submission.

use grade_results::Verdict::{WrongOutput, WrongRc};

use super::fixtures::*;
use crate::support::*;

const COMPILING_SUITE: &str = r#"format = 1
[[task]]
name = "programs"
pipeline = ["compile", "run"]
stage.compile = { rc = 0 }
[[task]]
name = "compile"
start = [{ entry = "cc.sh", command = "sh {entry} {src} {out}" }]
output = "{out}"
[[task]]
name = "run"
command = "./{src}"
[test."programs/for-compiler"]
args = "fast"
[test."programs/for-program"]
stage.run = { args = "slow" }
"#;

#[test]
fn each_stage_has_its_own_code_and_arguments() {
    let project = Project::new();
    project
        .write("suite/suite.toml", COMPILING_SUITE)
        .write(
            "sub/cc.sh",
            r#"{ echo '#!/bin/sh'; echo "flag=$3"; cat "$1"; } > "$2""#,
        )
        .case("programs/for-compiler", "echo $flag-$1", "fast-\n")
        .case("programs/for-program", "echo $flag-$1", "-slow\n")
        .case("programs/one", "exit 1", "")
        .write("suite/programs/one.rc", "1");
    assert_verdicts(&project.run(""), &[]);

    let refusing = project.write("sub/cc.sh", "exit 1").run("");
    assert_all_wrong(&refusing);
    let one = test(&refusing, "programs/one");
    assert_eq!(one.verdict, WrongRc);
    assert!(one.reason.starts_with("compile exited with 1"), "{one:?}");
    assert_all_wrong(&project.write("sub/cc.sh", "exit 0").run(""));
}

#[test]
fn companions_come_along_but_answers_never_do() {
    let project = shell_suite(
        "[test.'plain/*']\ncompanions = ['*.txt', '*.out']\nargs = '{companions}'
[test.'named/*']\ncompanions = ['../plain/*.txt']\nkeep-name = true",
    );
    project
        .write("suite/plain/data.txt", "data\n")
        .case("plain/a", "echo $0 $*; cat $1", "test.src data.txt\ndata\n")
        .case("named/b", "echo $0; cat plain/*", "named/b.src\ndata\n")
        .case("without", "cat data.txt; true", "data\n");
    assert_verdicts(&project.run("-j 1"), &[("without", WrongOutput)]);
}

#[test]
fn the_teachers_files_lie_over_or_around_the_submission() {
    let project = shell_suite("around = 'frame'\nover = 'fixed'");
    write_tests(
        &project,
        &[
            ("frame/a", "frame "),
            ("frame/b", "frame "),
            ("fixed/c", "fixed"),
        ],
    );
    project.write("sub/b", "own ").write("sub/c", "own").case(
        "all",
        "cat a b c",
        "frame own fixed",
    );
    assert_verdicts(&project.run(""), &[]);

    project
        .replace("suite/suite.toml", "around", "into = 'student'\naround")
        .case("all", "cat b student/b c", "frame own fixed");
    assert_verdicts(&project.run(""), &[]);
}

#[test]
fn a_change_to_a_teachers_file_or_a_companion_is_not_hidden_by_the_cache() {
    let project = shell_suite("over = 'fixed'\ncompanions = ['*.txt']");
    project.case("a", "cat lib data.txt", "12");
    for (library, data, code) in [("1", "2", 0), ("9", "2", 1), ("1", "9", 1), ("1", "2", 0)] {
        write_tests(&project, &[("fixed/lib", library), ("data.txt", data)]);
        project.grade("run sub --suite suite").exits(code);
    }
}

#[test]
fn a_public_copy_keeps_the_companions_of_public_tests() {
    let project = shell_suite(
        "companions = ['*.txt', '*.src']\n[test.secret]\nhidden = true\ncompanions = ['*.key']",
    );
    project
        .write("suite/data.txt", "data\n")
        .write("suite/only.key", "key\n")
        .case("open", "cat data.txt", "data\n")
        .case("secret", "cat only.key", "key\n");
    project.grade("suite export suite public --public").exits(0);
    project.grade("run sub --suite public").exits(0);
    for name in ["secret.src", "secret.out", "only.key"] {
        assert!(!project.path("public").join(name).exists(), "{name}");
    }
}
