//! A test's files never replace files that a submission needs.

use grade_results::Verdict;

use crate::support::*;

/// The submission's `main.sh` is `script`, and the one test `a` must print `42`.
fn project(script: &str, task: &str) -> Project {
    let project = Project::new();
    let start = "start = [{ entry = 'main.sh', command = 'sh {entry}' }]";
    let suite = format!("format = 1\n[[task]]\nname = 'a'\ndir = '.'\n{start}\n{task}");
    project
        .write("suite/suite.toml", suite)
        .write("sub/main.sh", script)
        .write("suite/a.out", "42\n");
    project
}

#[track_caller]
fn assert_clash(project: &Project, name: &str) {
    let results = project.run("");
    assert_verdicts(&results, &[("a", Verdict::Error)]);
    let reason = &test(&results, "a").reason;
    assert!(reason.contains(&format!("the name {name} ")), "{reason}");
}

#[test]
fn a_file_that_comes_through_a_placeholder_gets_another_name() {
    let script = "cat test.src test1.src $1 test.in $2 test.out > $3";
    let project = project(script, "args = '{src} {in} {out}'\noutput = '{out}'");
    for (name, text) in [
        ("test.src", "a"),
        ("test1.src", "b"),
        ("test.in", "d"),
        ("test.out", "f"),
    ] {
        project.write(&format!("sub/{name}"), text);
    }
    project.case("a", "c", "abcdef").write("suite/a.in", "e");
    assert_verdicts(&project.run(""), &[]);
}

#[test]
fn a_product_follows_the_new_name_of_its_source() {
    let project = project(
        "cat test.s $1 > ${1%.src}.s",
        "args = '{src}'\noutput = '{name}.s'",
    );
    project.write("sub/test.s", "4").case("a", "2", "42");
    assert_verdicts(&project.run(""), &[]);
}

#[test]
fn leftovers_cost_nothing_and_earn_nothing() {
    let task = "args = 'program'\nfiles = { program = '{src}' }\noutput = 'result.txt'";
    let project = project("cat $1 - > result.txt", task);
    for name in ["test.src", "test.in", "test.out", "program", "result.txt"] {
        project.write(&format!("sub/{name}"), "42\n");
    }
    project.write("sub/README.md", "Try sh main.sh program < test.in");
    project.write("suite/a.src", "4").write("suite/a.in", "2\n");
    assert_verdicts(&project.run(""), &[]);
    project.write("sub/main.sh", "");
    assert_verdicts(&project.run(""), &[("a", Verdict::WrongOutput)]);
}

#[test]
fn a_fixed_name_that_the_submission_needs_is_an_error() {
    for (task, own, name) in [
        ("companions = ['table.txt']", "table.txt", "table.txt"),
        ("files = { 'table.txt' = '0' }", "table.txt", "table.txt"),
        ("files = { data = '{in}' }", "data/table", "data"),
        ("files = { 'data/table' = '0' }", "data", "data"),
        ("output = 'data'", "data/table", "data"),
        ("args = '{src}'\nkeep-name = true", "a.src", "a.src"),
        ("args = 'test.src'", "test.src", "test.src"),
        ("", "test.in", "test.in"),
    ] {
        let project = project(&format!("cat {own}"), task);
        for file in ["a.src", "a.in", "table.txt"] {
            project.write(&format!("suite/{file}"), "0");
        }
        assert_clash(project.write(&format!("sub/{own}"), "42\n"), name);
    }
}

#[test]
fn an_equal_copy_of_a_companion_is_no_clash() {
    let project = project("cat table.txt", "companions = ['table.txt']");
    project.write("suite/a.src", "");
    project
        .write("suite/table.txt", "42\n")
        .write("sub/table.txt", "42\n");
    assert_verdicts(&project.run(""), &[]);
}
