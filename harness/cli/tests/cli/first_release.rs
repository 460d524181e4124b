//! Files that the first release read and wrote still open.
//!
//! In `tests/first-release`, that release wrote `whole` with `grade class class`, `class-K` with
//! `--shard K/2` added, and `run-K` with `grade run class/sample02 --shard K/2`. Only the suite's
//! path in them was changed since. Never write them anew.

use crate::class::generated::column;
use crate::support::*;

/// 3 + 2 points less a tenth for a late day; 1 + 0.5 within an extension; nothing handed in.
const TOTALS: [&str; 3] = ["4.5", "1.5", "0"];

fn course() -> Project {
    let project = Project::new();
    let fixtures = repository().join("harness/cli/tests/first-release");
    for entry in walkdir::WalkDir::new(&fixtures) {
        let path = entry.unwrap().into_path();
        if path.is_file() {
            let name = path.strip_prefix(&fixtures).unwrap().to_str().unwrap();
            project.write(name, std::fs::read(&path).unwrap());
        }
    }
    project
}

fn totals(project: &Project, out: &str) -> Vec<String> {
    let by_login = column(project, &format!("{out}/gradebook.csv"), "total");
    by_login.into_values().collect()
}

#[test]
fn its_shards_merge() {
    let project = course();
    project.grade("merge class-1 class-2").exits(1);
    assert_eq!(totals(&project, "reports"), TOTALS);
    project
        .grade("merge run-1 run-2 --out run")
        .exits(1)
        .says("Score: 1 / 3");
}

#[test]
fn its_results_serve_as_a_baseline() {
    let project = course();
    let line = "run class/sample02 --baseline whole/sample02/results.json --fail-on-regression";
    project.grade(line).exits(0);
    project.write("class/sample02/main.sh", "echo 2");
    project.grade(line).exits(1).says("t1");
}

#[test]
fn its_settings_and_tables_give_the_same_points_and_its_class_is_regraded() {
    let project = course();
    project.grade("class class").exits(1);
    assert_eq!(totals(&project, "reports"), TOTALS);

    project.write("class/sample02/main.sh", "cat").replace(
        "roster.csv",
        "sample03,Sample Three\n",
        "",
    );
    project
        .grade("class class --out whole")
        .says("sample02: 1.5 → 3.5")
        .says("sample03: no longer in the class");
    assert_eq!(totals(&project, "whole"), ["4.5", "3.5"]);
    assert!(!project.path("whole/sample03").exists());
}
