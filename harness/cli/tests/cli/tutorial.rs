//! Runs the commands of `docs/tutorial.md` and compares their output with what the page shows.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

use regex::Regex;

use crate::support::*;

/// One block of commands on the page, with the output that the page shows below it.
struct Step {
    commands: String,
    shown_output: Option<String>,
}

fn steps() -> Vec<Step> {
    let page = fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let mut steps: Vec<Step> = Vec::new();
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => steps.push(Step {
                commands: commands.into(),
                shown_output: None,
            }),
            ("text", output) => {
                let step = steps.last_mut().expect("output follows a command");
                let earlier = step.shown_output.replace(output.into());
                assert_eq!(earlier, None, "two outputs for:\n{}", step.commands);
            }
            (language, _) => panic!("a block of {language:?} would not be checked"),
        }
    }
    steps
}

/// Removes what depends on the machine, and the gradebook's invisible byte-order mark.
fn normalized(output: &str) -> String {
    let replacements = [
        (r"\u{feff}", ""),
        (r"(?m)^warning: .*\bgrade doctor\b.*\n", ""),
        (r"\(sandbox \w+, python3 [^)]+\)", "(MACHINE)"),
        (r"tests in [\d.]+ m?s:", "tests in TIME:"),
    ];
    replacements
        .iter()
        .fold(output.into(), |text: String, (pattern, replacement)| {
            let pattern = Regex::new(pattern).unwrap();
            pattern.replace_all(&text, *replacement).into_owned()
        })
}

/// Adds the dotted name of every key and table in `value`, such as `task.start.entry`.
fn collect_keys(value: &toml::Value, prefix: &str, keys: &mut BTreeSet<String>) {
    match value {
        toml::Value::Table(table) => {
            for (key, value) in table {
                keys.insert(format!("{prefix}{key}"));
                collect_keys(value, &format!("{prefix}{key}."), keys);
            }
        }
        toml::Value::Array(items) => {
            for item in items {
                collect_keys(item, prefix, keys);
            }
        }
        _ => {}
    }
}

#[test]
fn the_tutorial_prints_what_it_shows_and_needs_at_most_twelve_keys() {
    let project = Project::new();
    for folder in ["bin", "course"] {
        fs::create_dir(project.path(folder)).unwrap();
    }
    symlink(GRADE, project.path("bin/grade")).unwrap();

    for step in steps() {
        let ran = Ran::of(
            Command::new("/bin/sh")
                .args(["-ec", &format!("exec 2>&1\n{}", step.commands)])
                .current_dir(project.path("course"))
                .env_clear()
                .envs([project.path_variable(&["bin"])])
                .env("HOME", project.path("home"))
                .env("TMPDIR", project.path("tmp")),
        );
        assert_eq!(
            normalized(&ran.stdout),
            normalized(step.shown_output.as_deref().unwrap_or_default()),
            "docs/tutorial.md shows other output for:\n{}\nThe real output is:\n{}",
            step.commands,
            ran.stdout
        );
        // Exit code 1 is right only where the page shows a student who fails a test.
        let grades_a_student = ["grade run ", "grade show ", "grade class "]
            .iter()
            .any(|command| step.commands.contains(command));
        ran.exits(i32::from(grades_a_student));
    }
    assert!(project.path("course/reports/gradebook.csv").is_file());

    let suite = toml::from_str(&project.read("course/suite/suite.toml")).unwrap();
    let mut keys = BTreeSet::new();
    collect_keys(&suite, "", &mut keys);
    assert!(keys.contains("task.start.entry"), "{keys:?}");
    assert!(keys.len() <= 12, "{keys:?}");
}
