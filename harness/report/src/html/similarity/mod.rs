//! The teacher's page of shared code. It describes and never accuses.

mod distribution;
mod hand_ins;
mod pairs;

use grade_results::similarity::Similarity;
use maud::{Markup, html};

use super::page::Page;
use crate::visible::one_line;
use crate::wording::count;

/// Returns the findings as one self-contained page.
pub fn similarity_html(found: &Similarity) -> String {
    Page {
        title: "Shared code",
        style: include_str!("../../../assets/similarity.css"),
        script: include_str!("../../../assets/similarity.js"),
        body: html! {
            (header(found))
            main {
                (hand_ins::notices(found))
                (distribution::distribution(found))
                (hand_ins::clusters(found))
                (pairs::pairs(found))
                (hand_ins::files_left_out(found))
            }
            (footer(found))
        },
    }
    .render()
}

fn header(found: &Similarity) -> Markup {
    let compared = || {
        found
            .hand_ins
            .iter()
            .filter(|hand_in| hand_in.problem.is_none())
    };
    let prior = compared().filter(|hand_in| hand_in.is_prior).count();
    let standing_out = found
        .pairs
        .iter()
        .filter(|pair| found.stands_out(pair))
        .count();
    html! {
        header {
            h1 { "Shared code" }
            p {
                (count(compared().count() - prior, "hand-in")) " compared"
                @if prior > 0 { ", also with " (prior) " from earlier years" }
                ". "
                strong {
                    @match standing_out {
                        0 => "No pair stands out.",
                        1 => "1 pair stands out.",
                        many => { (many) " pairs stand out." }
                    }
                }
            }
            p.muted {
                "Code can be alike for many reasons: a lecture, a textbook, a permitted library. "
                "This page shows where it is alike, and cannot say why. It changes no score, and is not for students."
            }
        }
    }
}

fn footer(found: &Similarity) -> Markup {
    html! {
        footer.muted {
            "Similarity is the larger of two shares: how much of each hand-in is found in the other, "
            "whatever the names, literals, comments, layout and order of functions. "
            "Code that more than " (found.most_holders) " of this year's hand-ins hold is left out. "
            @if found.has_starter_code { "So is the starter code." }
            @else { "No starter code was named with " code { "--base" } "." }
            @match &found.graded_on {
                Some(suite) => { " Wrong answers are from the class's results on " (one_line(suite)) "." }
                None => " Wrong answers were not compared, because no class results were given.",
            }
        }
    }
}
