//! What a student types: no argument, `--entry`, `--failed` and `--watch`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::*;

/// Of three tests, of which the last is hidden, the submission passes those that `passing` names.
fn answering(project: &Project, passing: &str) {
    project.write(
        "sub/main.py",
        format!("import sys\nprint(open(sys.argv[1]).read() in '{passing}')"),
    );
}

fn three_tests() -> Project {
    let project = Project::evaluating("[test.c]\nhidden = true");
    ["a", "b", "c"]
        .iter()
        .for_each(|id| _ = project.case(id, id, "True\n"));
    project
}

#[test]
fn without_an_argument_the_current_folder_is_graded_and_failed_repeats_what_failed() {
    let project = three_tests();
    let run = |flags: &str| {
        Ran::of(
            project
                .command(&format!("run --suite ../suite {flags}"))
                .current_dir(project.path("sub")),
        )
    };
    run("--failed").exits(2).says("without --failed");
    answering(&project, "a");
    run("").exits(1).says("Score: 1 / 3");
    answering(&project, "c");
    run("--failed").exits(1).says("Score: 1 / 2");
    answering(&project, "b");
    run("--failed").exits(0).says("Score: 1 / 1");
    run("--failed").exits(0).says("No test failed");
}

#[test]
fn watch_grades_on_each_save_with_the_failures_first() {
    let project = three_tests();
    answering(&project, "a");
    // `timeout` ends it even if this test never gets to.
    let grade = project.command("run sub --suite suite --watch --out sub/reports");
    let mut command = std::process::Command::new("timeout");
    command
        .arg("60")
        .arg(grade.get_program())
        .args(grade.get_args())
        .current_dir(project.path(""));
    command.envs(grade.get_envs().map(|(name, value)| (name, value.unwrap())));
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let mut until_waiting = || {
        lines
            .by_ref()
            .take_while(|line| !line.contains("Waiting"))
            .collect::<String>()
    };
    assert!(until_waiting().contains("Score: 1 / 3"));
    answering(&project, "abc");
    let second = until_waiting();
    rustix::process::kill_process(
        rustix::process::Pid::from_child(&child),
        rustix::process::Signal::TERM,
    )
    .unwrap();
    child.wait().unwrap();
    assert!(
        second.contains("Of 2 tests that failed before, 2 now pass")
            && second.contains("Score: 3 / 3"),
        "{second}"
    );
}

#[test]
fn entry_goes_to_the_task_that_lacks_one() {
    let project = Project::new();
    project.sample("xlogin99", "sub", |_| true);
    std::fs::rename(project.path("sub/parser.py"), project.path("sub/front.py")).unwrap();
    let run =
        |flags: &str| project.grade(&format!("run sub --suite ippecode --match /add$ {flags}"));
    run("").exits(1);
    run("--entry front.py").exits(0).says("front.py was taken");
    run("--entry parser=front.py").exits(0);
    run("--entry lexer=front.py")
        .exits(2)
        .says("no task \"lexer\"");
}

#[test]
fn a_builds_warnings_are_shown_from_the_cache_too() {
    let project = Project::new();
    project
        .starting("{ build = 'sh build.sh', command = 'true' }")
        .case("a", "", "");
    project.write("sub/build.sh", "echo unused variable >&2");
    for effort in ["1 run", "0 run"] {
        project
            .grade("run sub --suite suite")
            .exits(0)
            .says("unused variable")
            .says(effort);
    }
}
