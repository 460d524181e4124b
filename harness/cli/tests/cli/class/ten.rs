//! A class on ten tests of a point each, whose programs are worth what a test says.

use std::collections::BTreeMap;

use super::generated::column;
use crate::support::{Project, Ran};

const SUITE: &str = r#"
format = 1
name = "ten"
[[task]]
name = "main"
dir = "."
start = [{ entry = "ten.sh", command = "sh {entry}" }]
stdin = "src"
"#;

pub const LATE: &str = r#"
deadline = "2024-03-28 23:59"
time-zone = "Europe/Prague"
[late]
percent-per-day = 20
"#;

/// `settings` go into `grade.toml`.
pub fn class(settings: &str) -> Project {
    let project = Project::new();
    project.write("suite/suite.toml", SUITE);
    project.write(
        "grade.toml",
        format!("format = 1\nsuite = \"suite\"\n{settings}"),
    );
    for number in 1..=10 {
        let line = format!("{number}\n");
        project.case(&format!("t{number:02}"), &line, &line);
    }
    project
}

/// Passes the first `points` tests.
pub fn worth(points: u32) -> String {
    format!("read n; [ $n -le {points} ] && echo $n\n")
}

/// Grades the folder `class`, and checks every line of the gradebook: `login=total`, by login.
#[track_caller]
pub fn gives(project: &Project, flags: &str, expected: &str) -> Ran {
    let ran = project.grade(&format!("class class {flags}"));
    assert!(ran.stdout.contains("Gradebook"), "{}", ran.stderr);
    assert_eq!(totals(project, "reports"), expected, "{}", ran.stdout);
    ran
}

pub fn totals(project: &Project, out: &str) -> String {
    let totals: BTreeMap<_, _> = column(project, &format!("{out}/gradebook.csv"), "total");
    let lines = totals
        .iter()
        .map(|(login, total)| format!("{login}={total}"));
    lines.collect::<Vec<_>>().join(" ")
}
