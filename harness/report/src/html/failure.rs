//! The details that a test shows when it is opened.

use grade_results::{Detail, Excerpt, Results, TestResult, Verdict};
use maud::{Markup, html};

use super::diff::side_by_side;
use crate::diff::{Deadline, Diff};
use crate::text::repeat_command;
use crate::visible::{one_line, printable};
use crate::wording;

pub fn explanation(results: &Results, test: &TestResult, deadline: Deadline) -> Markup {
    beside(results, test, None, deadline)
}

/// Shows a failure's details, with another test's program next to its own.
pub fn beside(
    results: &Results,
    test: &TestResult,
    neighbour: Option<Markup>,
    deadline: Deadline,
) -> Markup {
    let repeat = repeat_command(results, test);
    let shows_twin = wording::shows_twin(test);
    html! {
        div.explanation {
            @if shows_twin { p.notice { (wording::ABOUT_TWIN) } }
            @if test.verdict == Verdict::Error {
                p.notice { "This test could not be judged. That is not the submission's fault." }
            }
            dl {
                @if !test.about.is_empty() && !shows_twin {
                    dt { "Checks" } dd { (one_line(&test.about)) }
                }
                @if let Some(detail) = &test.detail { (facts(test, detail)) }
                @if !repeat.is_empty() { dt { "Repeat" } dd { code.command { (repeat) } } }
            }
            @if let Some(detail) = &test.detail {
                (streams(detail, shows_twin, neighbour, deadline))
            } @else if test.hidden {
                p.muted { "This test is hidden: only its verdict is shown." }
            } @else if !matches!(test.verdict, Verdict::NotRun | Verdict::Error) {
                p.muted { "The details were not kept. Repeat the test to see them." }
            }
        }
    }
}

fn facts(test: &TestResult, detail: &Detail) -> Markup {
    html! {
        dt { "Expected exit code" } dd { (wording::expected_codes(detail)) }
        dt { "Actual exit code" }
        dd.wrong[test.verdict == Verdict::WrongRc] { (wording::actual_code(detail)) }
        @if test.wall_ms > 0 {
            dt { "Used" }
            dd {
                (test.cpu_ms) " ms of CPU time, " (test.wall_ms) " ms on the clock"
                @if test.memory_kib > 0 { ", " (test.memory_kib.div_ceil(1024)) " MiB" }
            }
        }
        @for command in &detail.commands { dt { "Command" } dd { code { (one_line(command)) } } }
    }
}

fn streams(
    detail: &Detail,
    is_twin: bool,
    neighbour: Option<Markup>,
    deadline: Deadline,
) -> Markup {
    html! {
        @if let Some(diff) = Diff::of(detail, deadline) {
            @if detail.only_whitespace_differs { p.notice { (wording::ONLY_WHITESPACE) } }
            (side_by_side(&diff))
        } @else {
            (excerpt(wording::output_title(detail), &detail.actual_output))
        }
        @if let Some(stdout) = &detail.stdout { (excerpt("Standard output", stdout)) }
        (excerpt("Standard error", &detail.stderr))
        div.pair.even[neighbour.is_some()] {
            (excerpt(if is_twin { "Valid twin" } else { "Program" }, &detail.source))
            (excerpt("Input", &detail.input))
            @if let Some(neighbour) = neighbour { (neighbour) }
        }
    }
}

/// Shows a block of text with a title. An empty text shows nothing.
pub fn excerpt(title: &str, excerpt: &Excerpt) -> Markup {
    html! {
        @if !wording::is_empty(excerpt) {
            figure {
                figcaption { (title) }
                @if let Some(note) = wording::cut_before(excerpt) { p.cut { (note) } }
                // The inner element keeps the parser from dropping a first line that is empty.
                pre tabindex="0" { code { (printable(&excerpt.text.replace("\r\n", "\n"))) } }
                @if let Some(note) = wording::cut_after(excerpt) { p.cut { (note) } }
            }
        }
    }
}
