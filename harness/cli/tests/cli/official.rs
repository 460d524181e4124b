//! The built-in suites, their references and the sample submissions.

use crate::support::*;

#[test]
fn every_reference_passes_its_suite() {
    for suite in grade_suites::names() {
        let project = Project::new();
        project
            .grade(&format!("run --reference --suite {suite}"))
            .exits(0);
        assert_verdicts(&project.results("reference"), &[]);
    }
}

#[test]
fn each_sample_finds_its_suite_unaided() {
    let samples = [
        ("xlogin99", "ippecode"),
        ("xlogin18", "taci2018"),
        ("xcore01", "core"),
        ("xcore02", "core"),
        ("xbx01", "bx0"),
        ("xvyp05", "vyp05"),
    ];
    for (sample, suite) in samples {
        let project = Project::new();
        project.sample(sample, sample, |_| false);
        let test = project
            .grade(&format!("show {sample} no-such-test"))
            .exits(2);
        test.says(&format!("no single test of {suite};"));
    }
}

#[test]
fn the_first_run_writes_three_reports_and_shows_the_listed_mistakes() {
    let project = Project::new();
    project
        .sample("xlogin99", "xlogin99", |_| false)
        .grade("run xlogin99")
        .exits(1)
        .says("reports/xlogin99/index.html");
    assert!(
        project
            .read("reports/xlogin99/junit.xml")
            .contains("leading-zero")
    );
    assert!(
        project
            .read("reports/xlogin99/index.html")
            .contains("missing label")
    );
    let results = project.results("xlogin99");
    assert_eq!(
        test(&results, "parser/lexical/leading-zero").verdict,
        grade_results::Verdict::WrongRc
    );
    assert!(results.tests.len() >= 300 && results.score.max == 16.0 && results.score.earned < 16.0);
}

#[test]
fn fixed_samples_get_full_points() {
    for (sample, points) in [
        ("xlogin99", "16 / 16, bonus 3 / 3"),
        ("xcore02", "85 / 85"),
        ("xbx01", "100 / 100"),
    ] {
        Project::new()
            .sample(sample, "sub", |_| true)
            .grade("run sub")
            .exits(0)
            .says(&format!("Score: {points}"));
    }
}

#[test]
fn bx0_takes_the_one_marker_that_a_submission_uses_throughout() {
    // The test prints 42 and 7213.
    for (printed, status) in [
        (r"statements: 2\nValue: 42\nValue: 7213", 0),
        (r"Value: 42\nValue: 7213\nsteps: 8\nvariables: 0", 0),
        (r"19 + 23: 42\n4817 + 2396: 7213", 0),
        (r"Value: 42\nValue: 7213\nValue: 0", 1),
        (r"a: 42\na: 7213\nb: 1\nb: 2", 1),
    ] {
        Project::new()
            .write("sub/bx0_interpreter.py", format!("print('{printed}')"))
            .grade("show sub --suite bx0 arithmetic/add")
            .exits(status);
    }
}
