//! `grade class`, from a download to gradebooks.

mod decisions;
mod downloads;
pub mod generated;
mod people;
mod properties;
mod remedies;
mod shared_causes;
mod ten;

use std::process::Stdio;
use std::time::{Duration, Instant};

use grade_archive_test::{rar, zip};
use grade_browser_test::Page;

use self::generated::*;
use crate::support::*;

#[test]
fn a_class_of_300_gets_its_known_points_and_a_page_that_works() {
    let project = Project::new();
    let totals = generate(&project, 300, 3);
    project
        .grade("class class")
        .exits(1)
        .says("300 students")
        .says("Suspect test b/wrong");
    assert_totals(&project, &totals);
    assert!(
        project
            .read("reports/canvas.csv")
            .contains("\"No0, Sample\",5000,,sample000,,3.5\n")
    );
    assert!(
        project
            .read("reports/moodle.csv")
            .contains("sample000,,3.5,<span></span>=note for sample000\n")
    );

    for file in ["index.html", "results.json", "junit.xml"] {
        let report = project.read(&format!("reports/sample001/{file}"));
        assert!(
            report.contains("hidden-1") && !report.contains("a/0"),
            "{file}"
        );
        assert!(
            !report.replace("sample001", "").contains("sample0"),
            "{file}"
        );
    }
    let late = project.read("reports/sample007/index.html");
    assert!(late.contains("1 day late, 50% of 4.5") && late.contains("=note for sample007"));

    let Some(mut page) = Page::open(&project.read("reports/index.html")) else {
        return;
    };
    assert_eq!(page.visible("#suspects code")[0], WRONG_TEST);
    assert_eq!(page.visible("#students tbody .cell").len(), 600);
    let mut sorted: Vec<f64> = totals.into_values().collect();
    sorted.sort_by(|a, b| b.total_cmp(a));
    page.click("#students th:nth-child(2) button");
    let shown = page.visible("#students td:nth-child(2)");
    assert_eq!(
        shown
            .iter()
            .map(|figure| figure.parse().unwrap())
            .collect::<Vec<f64>>(),
        sorted
    );
    page.type_text("/no299");
    assert_eq!(page.visible("#students a"), ["sample299"]);
    page.resize(360);
    assert_eq!(
        page.eval("document.documentElement.scrollWidth <= innerWidth"),
        true
    );
}

#[test]
fn killed_halfway_it_goes_on_and_repeats_nothing() {
    let project = Project::evaluating("");
    project
        .case("one", "print(1)", "1\n")
        .case("two", "print(2)", "two\n");
    for number in 0..4 {
        // The third is slow enough to be killed in.
        let pause = if number == 2 { 0.7 } else { 0.0 };
        let script = format!("import time; time.sleep({pause}) # {number}\n{EVALUATOR}");
        project.write(&format!("class/sample{number}/main.py"), script);
    }
    let line = "class class --suite suite --cold -j 1";
    let mut child = project.command(line).stdout(Stdio::null()).spawn().unwrap();
    wait_until("two are graded", || {
        project.path("reports/sample1/results.json").exists()
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    let finished = (0..4)
        .filter(|number| project.path(&format!("reports/sample{number}")).exists())
        .count();

    let said = project.grade(line).exits(1).stdout;
    let cached = said
        .trim_end()
        .strip_suffix(" from the cache")
        .unwrap()
        .rsplit(' ')
        .next();
    assert!(
        cached.unwrap().parse::<usize>().unwrap() >= finished * 2,
        "{said}"
    );
    project
        .grade("class class --suite suite --no-cache --out fresh")
        .exits(1);
    assert_eq!(
        project.read("reports/gradebook.csv"),
        project.read("fresh/gradebook.csv")
    );
}

#[test]
fn a_fault_of_ours_leaves_the_score_blank_and_flagged() {
    let mut project = Project::evaluating("");
    project.case("one", "print(1)", "1\n");
    project.write(
        "class/sample01.rar",
        rar(&[("main.py", EVALUATOR.as_bytes())]),
    );
    project
        .env
        .push(("PATH".into(), project.path("home").display().to_string()));
    project
        .grade("class class --suite suite")
        .exits(3)
        .says("install libarchive-tools");
    assert_eq!(
        column(&project, "reports/gradebook.csv", "total")["sample01"],
        ""
    );
    assert!(
        column(&project, "reports/gradebook.csv", "attention")["sample01"].contains("Not graded")
    );
}

#[test]
fn names_stay_text_and_stay_in_the_output_folder() {
    let project = Project::evaluating("");
    project.case("one", "print(1)", "1\n");
    for name in ["=1+1;@x", "index.html", "<img src=x>"] {
        project.write(
            &format!("class/{name}.zip"),
            zip(&[("main.py", EVALUATOR.as_bytes())]),
        );
    }
    project.write("class/roster.csv", "login\n../up\n=1+1;@x\n");
    project
        .grade("class class --suite suite --roster class/roster.csv --out class/out")
        .exits(1);
    let totals = column(&project, "class/out/gradebook.csv", "total");
    assert_eq!(
        totals.keys().collect::<Vec<_>>(),
        ["'=1+1;'@x", "../up", "<img src=x>", "index.html"]
    );
    assert_eq!(
        column(&project, "class/out/moodle.csv", "Feedback").len(),
        2
    );
    assert!(
        project.path("class/out/.._up").exists() && project.path("class/out/index.html_").exists()
    );
    assert!(!project.read("class/out/index.html").contains("<img"));
}

/// Leaves the larger class's reports in `target/tmp/class`.
#[test]
#[ignore = "a measurement: run it with --ignored --nocapture"]
fn measure_time_and_memory() {
    let out = format!("{}/class", env!("CARGO_TARGET_TMPDIR"));
    for students in [30, 300] {
        let project = Project::new();
        let totals = generate(&project, students, 19);
        std::fs::create_dir_all(&out).unwrap();
        std::os::unix::fs::symlink(&out, project.path("reports")).unwrap();
        for run in ["first", "second"] {
            let start = Instant::now();
            let mut child = project
                .command("class class")
                .stdout(Stdio::null())
                .spawn()
                .unwrap();
            let mut peak = String::new();
            while child.try_wait().unwrap().is_none() {
                let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()));
                let status = status.unwrap_or_default();
                let latest = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
                peak = latest.map_or(peak, |line| line.trim().to_owned());
                std::thread::sleep(Duration::from_millis(2));
            }
            println!(
                "{students} students, {run} run: {:.1?}, peak {peak}",
                start.elapsed()
            );
            assert_totals(&project, &totals);
        }
    }
}
