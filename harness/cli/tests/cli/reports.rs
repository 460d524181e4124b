//! What a run's reports show, and what they must not.

use crate::support::*;

const REPORTS: [&str; 3] = ["results.json", "junit.xml", "index.html"];

#[test]
fn hostile_output_stays_text_everywhere() {
    let project = Project::evaluating("");
    let source = r"for s in sys.stdout, sys.stderr: s.buffer.write(b'\0\x1b[2J]]><script>x()</script>\xff\n::error::x')";
    project.case("a<b>", source, "");
    let (run, show) = (
        project.grade("run sub --suite suite").exits(1),
        project.grade("show sub 'a<b>' --suite suite").exits(1),
    );
    for text in [&run.stdout, &show.stdout] {
        assert!(
            !text.contains(['\0', '\x1b'])
                && !text.lines().any(|line| line.trim_start().starts_with("::")),
            "{text}"
        );
    }
    let junit = project.read("reports/sub/junit.xml");
    let document = roxmltree::Document::parse(&junit).unwrap();
    let failure = document
        .descendants()
        .find(|node| node.has_tag_name("failure"))
        .unwrap();
    assert!(
        failure
            .text()
            .unwrap()
            .contains("]]><script>x()</script>\\xff")
    );
    assert!(
        !project
            .read("reports/sub/index.html")
            .contains("<script>x()")
    );
}

#[test]
fn the_printed_command_repeats_the_test() {
    let project = Project::new();
    project
        .write("my sub/main.py", EVALUATOR)
        .case("it's odd", "print(1)", "2\n");
    let ran = project
        .grade("run 'my sub' --suite suite --cmd 'python3 main.py {src}' --timeout 3")
        .exits(1);
    let again = ran
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("  again: grade "))
        .unwrap();
    project
        .grade(again)
        .exits(1)
        .says("print(1)")
        .says("python3 main.py test.src");
}

#[test]
fn hidden_tests_give_nothing_away() {
    let project =
        Project::evaluating("[test.'g/secret*']\nhidden = true\nabout = 'secret sentence'");
    project.case(
        "g/secret-name",
        "print('secret output'); print('secret error', file=sys.stderr)",
        "secret answer",
    );
    project.case("g/open", "", "");
    let ran = project
        .grade("run sub --suite suite")
        .exits(1)
        .says("g/hidden-1")
        .says("Score: 1 / 2");
    let reports = REPORTS.map(|name| project.read(&format!("reports/sub/{name}")));
    assert!(
        reports
            .iter()
            .chain([&ran.stdout])
            .all(|text| !text.contains("secret"))
    );
    assert!(
        !project
            .grade("show sub g/secret-name --suite suite")
            .exits(2)
            .stdout
            .contains("secret")
    );
    project
        .grade("run sub --suite suite --reveal")
        .exits(1)
        .says("secret answer");
}

#[test]
fn grading_writes_nothing_into_the_suite_or_the_submission() {
    let project = Project::evaluating("");
    project
        .write("sub/helper.py", "")
        .case("a", "import helper\nopen('a.rc', 'w')", "");
    let listing = || -> Vec<_> {
        let entries = ["sub", "suite"]
            .into_iter()
            .flat_map(|name| walkdir::WalkDir::new(project.path(name)).sort_by_file_name());
        entries
            .flatten()
            .map(|entry| {
                (
                    entry.metadata().unwrap().modified().unwrap(),
                    entry.into_path(),
                )
            })
            .collect()
    };
    let before = listing();
    project.grade("run sub --suite suite").exits(0);
    assert_eq!(listing(), before);
}
