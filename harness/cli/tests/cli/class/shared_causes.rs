//! The causes that many students share.

use crate::support::*;

const SHARED: &str = "3 of 5 hand-ins: The program prints a text of its own before its output.";

/// Three print a banner, each their own; two have a mistake that no third one has.
fn class_in(project: &Project, folder: &str) {
    let programs = [
        "echo Hello; cat $1",
        "echo Welcome; cat $1",
        "echo Ready; cat $1",
        "exit 7",
        "exit 7",
    ];
    for (number, program) in programs.iter().enumerate() {
        project.write(&format!("{folder}/sample{number}/main.sh"), program);
    }
}

fn course() -> Project {
    let project = Project::new();
    project.starting("{ entry = 'main.sh', command = 'sh {entry} {src}' }");
    for number in 1..=4 {
        let text = format!("{number}\n");
        project.case(&format!("t{number}"), &text, &text);
    }
    project
}

#[test]
fn they_are_shown_for_a_class_and_for_its_merged_shards() {
    let project = course();
    class_in(&project, "class");
    let ran = project.grade("class class --suite suite").says(SHARED);
    assert!(!ran.stdout.contains("exits with 7"), "{}", ran.stdout);
    let page = project.read("reports/index.html");
    assert!(page.contains("3 of 5 hand-ins") && page.contains("before its output"));
    for shard in 1..=2 {
        project.grade(&format!(
            "class class --suite suite --shard {shard}/2 --out s{shard}"
        ));
    }
    project.grade("merge s1 s2 --out merged").says(SHARED);
}

#[test]
fn they_and_each_students_causes_are_kept_through_parts() {
    let project = course();
    let settings = "format = 1\nroster = 'roster.csv'\n[[part]]\nname = 'x'\nhand-ins = 'x'\n\
        [[part]]\nname = 'y'\nhand-ins = 'y'\n";
    project
        .write("class/grade.toml", settings)
        .write(
            "class/roster.csv",
            "login\nsample0\nsample1\nsample2\nsample3\nsample4\n",
        )
        .write("class/x/sample0/main.sh", "cat $1");
    class_in(&project, "class/y");
    project.grade("class class --suite suite").says(SHARED);
    let results = project.results("sample0");
    assert_eq!(results.causes[0].score_without, Some(results.score.max));
}
