//! The JUnit file.

use std::collections::HashSet;

use grade_report::junit;
use grade_results::Verdict;
use roxmltree::Document;

use crate::sample::{self, excerpt};

fn cases_with(document: &Document, element: &str) -> Vec<String> {
    let found = document
        .descendants()
        .filter(|node| node.has_tag_name(element));
    found
        .filter_map(|node| Some(node.parent()?.attribute("name")?.to_owned()))
        .collect()
}

#[test]
fn only_required_tests_turn_a_build_red() {
    let xml = junit(&sample::results());
    let document = Document::parse(&xml).unwrap();
    assert_eq!(
        cases_with(&document, "skipped"),
        ["extra/power", "open/overflow"]
    );
    assert_eq!(cases_with(&document, "error"), ["errors/checker"]);
    assert_eq!(cases_with(&document, "failure").len(), 5);
    let totals = ["tests", "failures", "errors"].map(|key| document.root_element().attribute(key));
    assert_eq!(totals, [Some("9"), Some("5"), Some("1")]);
}

#[test]
fn hostile_text_leaves_the_file_well_formed_and_within_the_schema() {
    let xml = junit(&sample::hostile_results());
    let document = Document::parse(&xml).unwrap();
    for element in document.descendants().filter(|node| node.is_element()) {
        let names: Vec<_> = element
            .attributes()
            .map(|attribute| attribute.name())
            .collect();
        let expected = match element.tag_name().name() {
            "testsuites" => "name tests failures errors time",
            "testsuite" => "name tests failures errors time skipped",
            "testcase" => "name classname time",
            "failure" | "error" | "skipped" => "type message",
            other => panic!("unexpected element {other}"),
        };
        assert_eq!(names.join(" "), expected);
        assert!(element.attribute("time").is_none_or(|time| time == "0.000"));
        assert!(
            element
                .attribute("classname")
                .is_none_or(|value| value.matches('.').count() == 1)
        );
    }
    let bodies = || document.descendants().filter_map(|node| node.text());
    assert!(bodies().any(|body| body.contains(r"\x00\x1b[2J]]>\u{202e}\u{ffff}")));
}

#[test]
fn names_stay_unique_when_escaping_would_merge_them() {
    let mut results = sample::results();
    results.tests = ["a\x1b", r"a\x1b", r"a\x1b (2)"]
        .map(|id| sample::test(id, Verdict::Crash))
        .into();
    let xml = junit(&results);
    let names = cases_with(&Document::parse(&xml).unwrap(), "failure");
    assert_eq!(names.iter().collect::<HashSet<_>>().len(), 3);
}

#[test]
fn many_long_failures_stay_under_thirty_megabytes() {
    let mut results = sample::results();
    let long = excerpt(&"\"".repeat(4000));
    let failure = |n| sample::wrong_output(&format!("print/{n}"), excerpt(""), long.clone());
    results.tests = (0..2000).map(failure).collect();
    let xml = junit(&results);
    assert!(xml.len() < 30_000_000);
    assert_eq!(xml.matches("<failure ").count(), 2000);
}
