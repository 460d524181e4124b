//! `grade shrink`.

use crate::support::*;

/// The reference copies a program's words; the submission misspells one.
fn misspelling() -> Project {
    let project = Project::new();
    project
        .starting("{ entry = 'main.sh', command = 'sh {entry} {src}' }")
        .write("sub/main.sh", "sed s/seven/sven/ \"$1\"")
        .case("long", "one two\nsix seven eight\nnine\n", "unread")
        .write("suite/long.in", "unused\n")
        .case("fine", "one\n", "one\n");
    project
}

#[test]
fn a_failing_test_is_cut_down_to_what_fails() {
    let project = misspelling();
    project
        .grade("shrink sub long --suite suite --reference 'cat {src}'")
        .exits(0)
        .says("reports/shrunk/sub/long.src");
    let saved = |extension| project.read(&format!("reports/shrunk/sub/long.{extension}"));
    assert_eq!(saved("src").trim(), "seven");
    assert_eq!(saved("out").trim(), "seven");
    assert_eq!(saved("in"), "");
    assert_eq!(saved("rc"), "0\n");
}

#[test]
fn the_reference_must_go_on_ending_as_it_did() {
    let project = misspelling();
    let settings = project.read("suite/suite.toml") + "\nreference = 'sh {suite}/ref.sh {src}'";
    project
        .write("suite/suite.toml", settings)
        .write("suite/ref.sh", "grep -q two \"$1\" || exit 3; cat \"$1\"")
        .grade("shrink sub long --suite suite --out small")
        .exits(0);
    let source = project.read("small/long.src");
    assert_eq!(source.split_whitespace().collect::<String>(), "twoseven");
}

#[test]
fn shrinking_needs_a_reference_a_failure_and_leave_to_show_the_test() {
    let project = misspelling();
    project
        .grade("shrink sub long --suite suite")
        .exits(2)
        .says("--reference");
    project
        .grade("shrink sub fine --suite suite --reference cat")
        .exits(1)
        .says("does what the reference does");
    let settings = project.read("suite/suite.toml") + "\nhidden = true";
    project
        .write("suite/suite.toml", settings)
        .grade("shrink sub long --suite suite --reference cat")
        .exits(2)
        .says("--reveal");
}

#[test]
fn the_small_test_keeps_an_expected_standard_error() {
    let project = misspelling();
    let settings = project.read("suite/suite.toml") + "\nstderr-ext = 'err'";
    project
        .write("suite/suite.toml", settings)
        .write("suite/long.err", "old\n")
        .grade("shrink sub long --suite suite --out small --reference \"sh -c 'echo new >&2'\"")
        .exits(0);
    assert_eq!(project.read("small/long.err"), "new\n");
}
