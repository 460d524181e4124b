//! The record and the log say how each test ran, and no overruled result comes back.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use grade_results::{Record, StartMethod, Verdict};

use crate::support::*;

/// Prints `True` in a process that was forked and has run no new program since.
const TELLS_A_FORK: &str = "print(int(open('/proc/self/stat').read().split()[8]) & 0x40 > 0)";

fn record(project: &Project) -> Record {
    serde_json::from_str(&project.read("reports/sub/results.json")).unwrap()
}

fn six_tests(rules: &str) -> Project {
    let project = Project::evaluating(rules);
    for id in ["a", "b", "c", "d", "e", "f"] {
        project.case(id, "print(1)", "1\n");
    }
    project
}

#[test]
fn the_record_says_how_each_test_was_started() {
    let project = six_tests("[test.f]\nhidden = true");
    project.case("e", "import os; os.chdir('/'); print(1)", "1\n");
    let starts = |flags: &str| {
        project
            .grade(&format!("run sub --suite suite -j1 {flags}"))
            .exits(0);
        let runs = record(&project).runs.into_iter();
        runs.map(|(id, run)| (id, run.start)).collect::<Vec<_>>()
    };
    let fast = starts("");
    assert_eq!(fast[1], ("b".to_owned(), StartMethod::SnapshotRestore));
    assert_eq!(fast[4..], [("e".to_owned(), StartMethod::Fork)]);
    assert_eq!(starts(""), fast);
    let cold = starts("--cold --reveal");
    assert_eq!(cold.len(), 6);
    assert!(cold.iter().all(|(_, start)| *start == StartMethod::Cold));

    project.starting("{ command = 'echo 1' }").run("");
    let run = &record(&project).runs["a"];
    assert_eq!(run.start, StartMethod::Cold);
    assert!(run.fast_start_declined.is_some());
}

#[test]
fn the_log_gives_the_reason_for_each_repeated_run() {
    let mut project = six_tests("");
    project.case("a", "print(2)", "1\n");
    let line = "run sub --suite suite --no-cache --cold";
    assert_eq!(
        project.grade(line).stderr.matches("grade::triage").count(),
        0
    );
    project.env = vec![("GRADE_LOG".into(), "debug".into())];
    let log = project.grade(line).exits(1).stderr;
    let reasons: Vec<_> = log
        .lines()
        .filter(|line| line.contains("reason="))
        .collect();
    assert_eq!(reasons.len(), 1, "{log}");
    assert!(
        reasons[0].contains("id=\"a\"") && reasons[0].contains("CauseUnknown"),
        "{log}"
    );

    project.env = vec![("GRADE_LOG".into(), "grade=loud".into())];
    project
        .grade(line)
        .exits(1)
        .says("GRADE_LOG=grade=loud is not a valid filter");
}

#[test]
fn a_fast_pass_that_was_overruled_does_not_come_back_from_the_cache() {
    // In one case another test shows the difference, and in the other a run with --cold does.
    for (last_output, flags) in [("False\n", ""), ("True\n", "--cold --match ^a$")] {
        let project = six_tests("");
        project
            .case("a", TELLS_A_FORK, "True\n")
            .case("c", TELLS_A_FORK, "True\n");
        project.case("f", TELLS_A_FORK, "True\n");
        let verdict_of_c = |flags: &str| {
            project.grade(&format!("run sub --suite suite -j1 {flags}"));
            test(&project.results("sub"), "c").verdict
        };
        assert_eq!(verdict_of_c(""), Verdict::Pass);
        project.case("f", TELLS_A_FORK, last_output);
        project.grade(&format!("run sub --suite suite -j1 {flags}"));
        assert_eq!(verdict_of_c("--match ^c$"), Verdict::WrongOutput, "{flags}");
    }
}
