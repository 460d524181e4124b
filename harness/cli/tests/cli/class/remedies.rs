//! A student's own entry point, and the teacher's patch.

use grade_archive_test::zip;
use grade_results::{Class, Results};

use crate::support::*;

const SUITE: &str = "format = 1\n[[task]]\nname = 'a'\ndir = '.'\n\
    start = [{ entry = 'main.sh', command = 'sh {entry} {src}' }]\n\
    [[group]]\ndir = '.'\npoints = 10\n";
const RIGHT: &str = "# copies\ncat $1\n";
const WRONG: &str = "# copies\ntac $1\n";
const PATCH: &str = "--- a/main.sh\n+++ b/main.sh\n@@ -1,2 +1,2 @@\n # copies\n-tac $1\n+cat $1\n";
const CLASS: &str = "class class --suite suite";

/// A suite of ten points, of which [`WRONG`] gets five.
fn course(settings: &str) -> Project {
    let project = Project::new();
    project
        .write("suite/suite.toml", SUITE)
        .case("one", "1\n", "1\n")
        .case("two", "1\n2\n", "1\n2\n")
        .write("class/patches/mend.diff", PATCH)
        .write("class/grade.toml", format!("format = 1\n{settings}"));
    project
}

fn record(project: &Project) -> Class {
    serde_json::from_str(&project.read("reports/class.json")).unwrap()
}

fn totals(project: &Project) -> Vec<Option<f64>> {
    let students = record(project).students.into_iter();
    students.map(|student| student.standing.total).collect()
}

fn repeat_command(results: &Results) -> String {
    results.repeat_command.join(" ")
}

#[test]
fn an_entry_point_is_the_classes_a_students_or_a_teams() {
    let project = course("roster = 'roster.csv'\n[student.Sample2]\nentry = 'a=two.sh'");
    std::fs::remove_dir_all(project.path("class/patches")).unwrap();
    let roster = "login,team,entry\nsample1,,\nsample2,,\nsample3,red,\nsample4,red,team.sh\n";
    project
        .write("class/roster.csv", roster)
        .write("class/sample1/all.sh", RIGHT)
        .write("class/sample2/main.sh", WRONG)
        .write(
            "class/sample2/work.zip",
            zip(&[("two.sh", RIGHT.as_bytes())]),
        )
        .write("class/sample3/team.sh", RIGHT);
    project.grade(&format!("{CLASS} --entry all.sh")).exits(0);
    assert_eq!(totals(&project), [Some(10.0); 4]);
    assert!(repeat_command(&project.results("sample1")).ends_with("--entry all.sh"));
    assert!(repeat_command(&project.results("sample2")).ends_with("--entry a=two.sh"));
    assert!(repeat_command(&project.results("sample3")).ends_with("--entry team.sh"));
}

#[test]
fn a_patch_costs_its_points_and_shows_in_one_report() {
    let by_settings = "[student.sample1]\npatch = 'patches/mend.diff'\npatch-cost = 1.5";
    for settings in [by_settings, "points = 'points.csv'"] {
        let project = course(settings);
        if settings != by_settings {
            let table = "login,patch,patch cost\nsample1,patches/mend.diff,1.5\n";
            project.write("class/points.csv", table);
        }
        let reader = format!(
            "cat {}\n",
            project.path("class/patches/mend.diff").display()
        );
        project
            .write("class/sample1/work/main.sh", WRONG)
            .write("class/sample2/main.sh", WRONG)
            .write("class/sample3/main.sh", reader);
        project.grade(CLASS).exits(1);
        assert_eq!(totals(&project), [Some(8.5), Some(5.0), Some(0.0)]);
        assert_eq!(project.read("class/sample1/work/main.sh"), WRONG);
        let standing = project.results("sample1").standing.unwrap();
        let steps: Vec<_> = standing.steps.iter().map(|step| step.points).collect();
        assert_eq!(steps, [10.0, -1.5]);
        for login in ["sample1", "sample2", "sample3"] {
            for file in ["index.html", "results.json"] {
                let report = project.read(&format!("reports/{login}/{file}"));
                assert_eq!(
                    report.contains("-tac $1"),
                    login == "sample1",
                    "{login} {file}"
                );
            }
        }
    }
}

#[test]
fn a_patch_that_does_not_apply_withholds_the_total() {
    let project = course("[student.sample1]\npatch = 'patches/mend.diff'\npatch-cost = 1");
    project.write("class/sample1/main.sh", RIGHT);
    let ran = project.grade(CLASS).exits(1);
    ran.says("mend.diff does not apply: main.sh lacks the lines");
    assert_eq!(totals(&project), [None]);
    assert_eq!(project.results("sample1").patches, []);
}

#[test]
fn a_mistake_in_a_students_table_stops_the_command() {
    for (table, problem) in [
        (
            "[student.sample1]\npatch = 'patches/mend.diff'",
            "give patch-cost",
        ),
        ("[student.sample1]\npatch-cost = 2", "no patch"),
        (
            "[student.sample1]\npatch = 'gone.diff'\npatch-cost = 2",
            "gone.diff",
        ),
        (
            "[student.sample1]\npatch = 'sample1/own.diff'\npatch-cost = 2",
            "within a hand-in",
        ),
        ("[student.sample1]\nentry = 'b=x.sh'", "no task \"b\""),
        (
            "[student.sample9]\nentry = 'x.sh'",
            "[student.sample9]: this login",
        ),
    ] {
        let project = course(table);
        project
            .write("class/sample1/main.sh", WRONG)
            .write("class/sample1/own.diff", PATCH);
        project.grade(CLASS).exits(2).says(problem);
    }
}

#[test]
fn a_patch_is_for_one_part() {
    let settings = "roster = 'roster.csv'\n[[part]]\nname = 'x'\nhand-ins = 'x'\n\
        [[part]]\nname = 'y'\nhand-ins = 'y'\n\
        [student.sample1]\npatch = 'patches/mend.diff'\npatch-cost = 1\n";
    let project = course(settings);
    project
        .write("class/roster.csv", "login\nsample1\n")
        .write("class/x/sample1/main.sh", WRONG)
        .write("class/y/sample1/main.sh", WRONG);
    project.grade(CLASS).exits(2).says("a patch for no part");
    project.write(
        "class/grade.toml",
        format!("format = 1\n{settings}part = 'y'"),
    );
    project.grade(CLASS).exits(1);
    assert_eq!(totals(&project), [Some(5.0 + 10.0 - 1.0)]);
    assert_eq!(project.results("sample1").patches[0].diff, PATCH);
}
