//! The section "What to fix first", which shows the failures grouped by cause.

use grade_results::{Cause, Example, Excerpt, Results};
use maud::{Markup, html};

use super::failure::{self, excerpt};
use crate::diff::Deadline;
use crate::visible::one_line;
use crate::wording::{self, count};

/// The page shows this many causes. The others are in `results.json`, and their tests are in the
/// list.
const MOST_CAUSES: usize = 30;
const MOST_NAMED_TESTS: usize = 12;

pub fn section(results: &Results) -> Markup {
    let deadline = Deadline::for_report();
    let causes = &results.causes;
    let first_that_ran = causes.iter().take(MOST_CAUSES).position(|cause| {
        wording::smallest_test(results, cause).is_some_and(|test| test.detail.is_some())
    });
    html! {
        @if !causes.is_empty() {
            h2 { "What to fix first" }
            div.card.causes {
                @for (rank, cause) in causes.iter().enumerate().take(MOST_CAUSES) {
                    details.cause open[Some(rank) == first_that_ran] {
                        summary.row { (row(results, cause)) }
                        (examples(results, cause, deadline))
                    }
                }
            }
            @if causes.len() > MOST_CAUSES {
                p.muted { "And " (count(causes.len() - MOST_CAUSES, "smaller cause")) "; their tests are listed below." }
            }
        }
    }
}

fn row(results: &Results, cause: &Cause) -> Markup {
    html! {
        span.cost { (wording::cost(cause)) } " "
        span.name { (one_line(&cause.summary)) } " "
        span.sentence.muted {
            (count(cause.tests.len(), "test")) ". "
            @if let Some(hope) = wording::score_without(results, cause) { (hope) }
        }
    }
}

fn examples(results: &Results, cause: &Cause, deadline: Deadline) -> Markup {
    let named: Vec<_> = cause
        .tests
        .iter()
        .take(MOST_NAMED_TESTS)
        .map(|id| one_line(id))
        .collect();
    html! {
        @if let Some(test) = wording::smallest_test(results, cause).filter(|test| test.detail.is_some()) {
            p.lead { "The smallest test that fails in this way is " code { (one_line(&test.id)) } ": " (one_line(&test.reason)) }
            (failure::beside(results, test, cause.similar_pass.as_ref().map(similar_pass), deadline))
        }
        p.lead.muted.ids { (named.join(", ")) @if cause.tests.len() > named.len() { ", …" } }
    }
}

fn similar_pass(example: &Example) -> Markup {
    let title = format!(
        "The most similar test that passes: {}",
        one_line(&example.test)
    );
    let text = if example.source.is_empty() {
        "(empty, or too long to show)"
    } else {
        &example.source
    };
    excerpt(
        &title,
        &Excerpt {
            text: text.to_owned(),
            ..Excerpt::default()
        },
    )
}
