//! What these tests share.

use grade_results::{Results, Verdict};

use crate::support::*;

/// A submission `sub` that runs each test's source as a shell script. The task's table ends in
/// `rules`.
pub fn shell_suite(rules: &str) -> Project {
    let project = Project::new();
    let task = "format = 1\n[[task]]\nname = 'main'\ndir = '.'\nstart = [{ command = 'sh {src}' }]";
    project
        .write("sub/notes.txt", "")
        .write("suite/suite.toml", format!("{task}\n{rules}"));
    project
}

/// Writes files into `suite`, each a path and a text.
pub fn write_tests(project: &Project, files: &[(&str, &str)]) {
    for (path, text) in files {
        project.write(&format!("suite/{path}"), text);
    }
}

pub fn ids(results: &Results) -> Vec<&str> {
    let mut ids: Vec<_> = results.tests.iter().map(|test| test.id.as_str()).collect();
    ids.sort_unstable();
    ids
}

/// Every test ran, and failed by its output or its code.
#[track_caller]
pub fn assert_all_wrong(results: &Results) {
    assert!(!results.tests.is_empty());
    for test in &results.tests {
        let is_wrong = matches!(test.verdict, Verdict::WrongOutput | Verdict::WrongRc);
        assert!(is_wrong, "{test:#?}");
    }
}
