//! Endless loops: what is slow runs last, and `--budget`. Every loop here ends by itself.

use grade_results::{Class, Results, Verdict};
use serde_json::Value;

use crate::ci::{classroom_result, on_github};
use crate::support::*;

const LOOP: &str = "import time\nwhile time.process_time() < 20: pass\n";
const SLEEP: &str = "import time\ntime.sleep(20)\n";

fn spin(seconds: f64) -> String {
    format!("import time\nwhile time.process_time() < {seconds}: pass\n")
}

fn unfinished(results: &Results) -> Vec<&str> {
    let open = results.tests.iter().filter(|test| test.unfinished);
    open.map(|test| test.id.as_str()).collect()
}

#[test]
fn slow_submissions_are_reported_last_with_their_true_verdicts() {
    let project = Project::evaluating("limits = { time = 0.6, wall = 20 }");
    project
        .case("a", "a()", "")
        .case("b", "print(1)", "1\n")
        .write(
            "loops/main.py",
            format!("def a(): exec({LOOP:?})\n{EVALUATOR}"),
        )
        .write(
            "sleeps/main.py",
            format!("import time\ndef a(): time.sleep(1.2)\n{EVALUATOR}"),
        )
        .write("quick/main.py", format!("def a(): pass\n{EVALUATOR}"));
    let ran = project
        .grade("run loops sleeps quick --suite suite -j1 --cold")
        .exits(1)
        .says(": 6 run,");
    assert!(ran.stdout.starts_with("Graded quick"), "{}", ran.stdout);
    assert_verdicts(&project.results("sleeps"), &[]);
    let looper = project.results("loops");
    assert_verdicts(&looper, &[("a", Verdict::Timeout)]);
    assert_eq!(
        test(&looper, "a").reason,
        "used more than 0.6 s of CPU time"
    );
}

#[test]
fn more_slow_submissions_than_stay_in_memory_are_all_graded() {
    let project = Project::new();
    project.case("a", "", "").case("b", "", "");
    let names: Vec<_> = (0..40).map(|number| format!("sample{number}")).collect();
    for name in &names {
        project.write(&format!("{name}/file"), "");
    }
    let flags = "--suite suite --cmd 'sleep 20' --budget 0.03 -j4";
    project
        .grade(&format!("run {} {flags}", names.join(" ")))
        .exits(1)
        .says("80 unfinished");
    for name in &names {
        assert_eq!(unfinished(&project.results(name)), ["a", "b"]);
    }
}

#[test]
fn a_budget_finishes_a_slow_test_and_leaves_loops_and_sleepers_unfinished() {
    let project = Project::evaluating("limits = { time = 10 }\n[test.secret]\nhidden = true");
    project
        .case("c-loop", LOOP, "")
        .case("b-sleep", SLEEP, "")
        .case("a-slow", &spin(0.3), "")
        .case("d-quick", "print(1)", "1\n")
        .case("secret", LOOP, "");
    project
        .grade("run sub --suite suite --budget 2.4 --ci gradescope")
        .exits(1)
        .says("Score: 2 / 5 so far, with 3 tests unfinished")
        .says(": 2 run, 0 from the cache, 3 unfinished");
    let results = project.results("sub");
    assert_eq!(unfinished(&results), ["b-sleep", "c-loop", "hidden-1"]);
    let looping = test(&results, "c-loop");
    assert!(results.score.incomplete && looping.verdict == Verdict::NotRun);
    assert!(looping.reason.contains("2.4 s") && looping.reason.contains("--budget"));
    let causes: Vec<_> = results.causes.iter().map(|cause| &cause.tests).collect();
    assert_eq!(causes, [&["b-sleep", "c-loop"]]);

    for file in ["results.json", "index.html", "junit.xml", "gradescope.json"] {
        let report = project.read(&format!("reports/sub/{file}"));
        assert!(report.contains("unfinished"), "{file}");
        for word in ["secret", "timeout", "fault of the submission"] {
            assert!(!report.contains(word), "{word} in {file}");
        }
    }
    let gradescope = project.read("reports/sub/gradescope.json");
    let gradescope: Value = serde_json::from_str(&gradescope).unwrap();
    assert_eq!(gradescope["score"], 2.0);
    assert_eq!(gradescope["tests"].as_array().unwrap().len(), 5);

    // What had finished is kept, and costs nothing.
    project
        .grade("run sub --suite suite --budget 0.01")
        .says(": 0 run, 2 from the cache, 3 unfinished");
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn a_start_that_is_shared_draws_on_the_budget_once() {
    let project = Project::evaluating("");
    // It is slow to start without asking the kernel for the time, which would end the shared part.
    project.write(
        "sub/main.py",
        format!("sum(range(10_000_000))\n{EVALUATOR}"),
    );
    for number in 0..200 {
        project.case(&format!("{number:03}"), "print(1)", "1\n");
    }
    let start = test(&project.run("--cold --match 000"), "000").cpu_ms;
    let results = project.run(&format!("-j1 --budget {}", start as f64 * 0.1));
    assert_eq!(unfinished(&results), Vec::<&str>::new());
}

#[test]
fn github_gets_the_points_so_far_and_a_new_loop_is_a_regression() {
    let project = on_github();
    project
        .case("a", "", "")
        .case("b", "", "")
        .grade("run sub --suite suite --out before")
        .exits(0);
    let baseline = "--baseline before/sub/results.json --fail-on-regression";
    project
        .case("b", LOOP, "")
        .grade(&format!(
            "run sub --suite suite --budget 0.1 --ci github {baseline}"
        ))
        .exits(1)
        .says("passed before, now unfinished b")
        .says("title=b::not-run: unfinished");
    let summary = project.read("GITHUB_STEP_SUMMARY");
    assert!(
        summary.contains("1 / 2 so far, with 1 test unfinished"),
        "{summary}"
    );
    let result = classroom_result(&project);
    assert_eq!(result["status"], "fail");
    assert_eq!(result["tests"][1]["message"], "unfinished");
}

#[test]
fn a_class_withholds_the_total_of_a_student_with_unfinished_tests() {
    let project = Project::evaluating("");
    project
        .case("a", "", "")
        .write("class/sample01/main.py", LOOP)
        .write("class/sample02/main.py", "")
        .grade("class class --suite suite --budget 0.8")
        .exits(1)
        .says("sample01: the budget left tests unfinished");
    let class: Class = serde_json::from_str(&project.read("reports/class.json")).unwrap();
    let students = class.students.iter();
    let lines: Vec<_> = students
        .map(|student| (student.standing.total, student.unfinished))
        .collect();
    assert_eq!(lines, [(None, 1), (Some(1.0), 0)]);
    assert!(project.read("reports/index.html").contains("1 unfinished"));
}

#[test]
fn a_build_that_waits_is_held_to_the_budget() {
    let project = Project::new();
    project
        .write("sub/file", "")
        .case("a", "", "")
        .case("b", "", "")
        .grade("run sub --suite suite --build 'sleep 20' --cmd true --budget 0.1 -j2")
        .exits(1)
        .says("the budget ran out before its build had ended");
    assert_eq!(unfinished(&project.results("sub")), ["a", "b"]);
}

#[test]
fn a_rejection_does_not_count_while_its_twin_is_unfinished() {
    let project = Project::evaluating("twin-ext = 'twin'");
    project
        .case("a", "exit(3)", "")
        .write("suite/a.rc", "3")
        .write("suite/a.twin", LOOP);
    assert_eq!(unfinished(&project.run("--budget 0.4")), ["a"]);
    project
        .grade("show sub a --suite suite --budget 0.3")
        .exits(1)
        .says("a: not-run (unfinished)");
}

#[test]
fn a_timeout_within_the_budget_is_a_timeout() {
    let project = Project::evaluating("limits = { time = 0.2 }");
    let results = project.case("a", LOOP, "").run("--budget 60");
    assert_verdicts(&results, &[("a", Verdict::Timeout)]);
    assert!(!results.score.incomplete);
}

#[test]
fn a_budget_is_a_number_above_zero() {
    let project = Project::evaluating("");
    for (value, cure) in [
        ("0", "above 0"),
        ("-5", "above 0"),
        ("10m", "give a number"),
    ] {
        project
            .grade(&format!("run sub --suite suite --budget {value}"))
            .exits(2)
            .says("--budget")
            .says(cure);
    }
}

#[test]
fn the_files_of_init_set_a_budget() {
    let project = Project::new();
    project.write("class/sample01/a", "");
    for (arguments, file, setting) in [
        (
            "github --suite core",
            ".github/workflows/grade.yml",
            "budget: \"480\"",
        ),
        (
            "gitlab --suite core --budget 60",
            ".gitlab-ci.yml",
            "BUDGET: \"60\"",
        ),
        ("slurm class", "slurm/shard.sbatch", "class' --budget 1200 "),
        (
            "slurm class --force -- --budget=9",
            "slurm/shard.sbatch",
            "class' '--budget=9' ",
        ),
    ] {
        project.grade(&format!("init {arguments}")).exits(0);
        assert!(project.read(file).contains(setting), "{arguments}");
    }
}
