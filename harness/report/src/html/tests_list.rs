//! The list of tests with its filter and search.

use std::collections::BTreeMap;

use grade_results::{Results, TestResult, Verdict};
use maud::{Markup, html};

use super::failure;
use super::summary::group_name;
use crate::diff::Deadline;
use crate::visible::one_line;
use crate::wording;

const FAILED: &str = "failed";
const KINDS: [(&str, &str); 3] = [
    (FAILED, "Not passed"),
    ("passed", "Passed"),
    ("unscored", "Unscored"),
];

/// Returns the choice of the filter under which a test is listed.
fn kind(test: &TestResult) -> &'static str {
    match test.verdict {
        _ if !test.scored => "unscored",
        Verdict::Pass => "passed",
        _ => FAILED,
    }
}

pub fn tests(results: &Results) -> Markup {
    let deadline = Deadline::for_report();
    let first_failure = results
        .tests
        .iter()
        .find(|test| kind(test) == FAILED && test.detail.is_some() && results.causes.is_empty());
    let (unrun, listed): (Vec<_>, Vec<_>) = results
        .tests
        .iter()
        .partition(|test| wording::is_of_a_task_that_did_not_run(results, test));
    html! {
        h2 { "Tests" }
        (toolbar(&results.tests))
        (tasks_that_did_not_run(&unrun))
        @for tests in listed.chunk_by(|one, next| one.group == next.group) {
            @let index = results.groups.iter().position(|group| group.id == tests[0].group);
            section.tests id=[index.map(|index| format!("group-{index}"))] {
                @if let Some(index) = index { h3 { (group_name(&results.groups[index])) } }
                div.card {
                    @for &test in tests {
                        @if test.verdict == Verdict::Pass && test.detail.is_none() {
                            div.test data-kind=(kind(test)) { div.row { (row(test)) } }
                        } @else {
                            @let open = first_failure.is_some_and(|first| std::ptr::eq(first, test));
                            details.test data-kind=(kind(test)) open[open] {
                                summary.row { (row(test)) }
                                (failure::explanation(results, test, deadline))
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Shows one row for each task that did not run, instead of one for each of its tests.
fn tasks_that_did_not_run(tests: &[&TestResult]) -> Markup {
    let mut by_task: BTreeMap<&str, Vec<&TestResult>> = BTreeMap::new();
    for &test in tests {
        by_task.entry(&test.task).or_default().push(test);
    }
    html! {
        @if !by_task.is_empty() {
            section.tests { div.card {
                @for (task, tests) in by_task {
                    div.test data-kind=(FAILED) { div.row {
                        span.tag.verdict.warn { (tests[0].verdict) } " "
                        span.name { "Task " (one_line(task)) ": " (wording::count(tests.len(), "test")) } " "
                        span.sentence.muted { (one_line(&tests[0].reason)) }
                    } }
                }
            } }
        }
    }
}

/// Shows the filter and the search. They stay hidden until the script has started.
fn toolbar(tests: &[TestResult]) -> Markup {
    let number = |wanted| tests.iter().filter(|test| kind(test) == wanted).count();
    let chosen = if number(FAILED) > 0 { FAILED } else { "all" };
    let choices = KINDS.map(|(kind, label)| (kind, label, number(kind)));
    html! {
        div.toolbar #toolbar hidden {
            div.choices role="radiogroup" aria-label="Tests to show" {
                @for (kind, label, number) in choices.into_iter().chain([("all", "All", tests.len())]) {
                    @if number > 0 || kind == "all" {
                        label {
                            input type="radio" name="kind" value=(kind) checked[kind == chosen];
                            (label) " " span.muted { (number) }
                        }
                    }
                }
            }
            input #search type="search" placeholder="Search tests (press /)" aria-label="Search tests";
            output #shown .muted {}
        }
    }
}

fn row(test: &TestResult) -> Markup {
    let tone = match test.verdict {
        Verdict::Pass => "good",
        _ if !test.scored => "plain",
        Verdict::Error | Verdict::NotRun => "warn",
        _ => "bad",
    };
    let sentence = if test.reason.is_empty() {
        &test.about
    } else {
        &test.reason
    };
    html! {
        span.tag.verdict.(tone) { (test.verdict) } " "
        span.name {
            code { (one_line(&test.id)) }
            @for tag in wording::tags(test) { " " span.tag { (tag) } }
        }
        @if !sentence.is_empty() { " " span.sentence.muted { (one_line(sentence)) } }
    }
}
