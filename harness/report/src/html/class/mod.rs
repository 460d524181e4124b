//! The class's page. It works without scripts, which only add sorting and filtering.

mod causes;
mod distribution;
mod labels;
mod table;

use grade_results::{Class, Concern};
use maud::{Markup, html};

use self::labels::{link, page_link, tone};
use super::page::Page;
use crate::class::{beyond_worksheet, concerns, median, suspects, totals, withheld};
use crate::visible::one_line;
use crate::wording::{count, points};

const SUSPECTS_SHOWN: usize = 15;
/// A longer list of students starts folded.
const OPEN_UP_TO: usize = 6;

/// Returns the class as one self-contained page, which links to the students' pages beside it.
pub fn class_html(class: &Class) -> String {
    let totals = totals(class);
    let handed_in = class
        .students
        .iter()
        .filter(|student| !student.files.is_empty())
        .count();
    let max = class
        .students
        .first()
        .and_then(|student| student.standing.max);
    Page {
        title: &one_line(&format!("Class · {}", class.title)),
        style: include_str!("../../../assets/class.css"),
        script: include_str!("../../../assets/class.js"),
        body: html! {
            header {
                p.muted { (one_line(&class.title)) }
                div.headline {
                    h1 { (count(class.students.len(), "student")) }
                    p.figures {
                        span { strong { (handed_in) } " handed in" }
                        @if let Some(median) = median(&totals) {
                            span { strong { (points(median)) } " median" }
                            span { strong { (points(totals.iter().sum::<f64>() / totals.len() as f64)) } " mean" }
                        }
                        @if let Some(max) = max { span { "out of " strong { (points(max)) } } }
                    }
                }
                p.muted {
                    "For the teacher alone: it names every student and the hidden tests. Gradebooks: "
                    a href="gradebook.csv" { "gradebook.csv" } ", "
                    a href="canvas.csv" { "canvas.csv" } ", "
                    a href="moodle.csv" { "moodle.csv" }
                    @if class.worksheet.is_some() {
                        ", " a href="moodle-worksheet.csv" { "moodle-worksheet.csv" }
                    }
                    "."
                    @if !class.parts.is_empty() { " Parts:" }
                    @for (index, part) in class.parts.iter().enumerate() {
                        (if index == 0 { " " } else { ", " }) (page_link(part, part))
                    }
                }
            }
            main {
                @if class.filtered_out > 0 {
                    p.notice {
                        strong { "Partial run. " }
                        "The selection left out " (count(class.filtered_out, "test")) " of the suite."
                    }
                }
                @for notice in &class.notices { p.notice { (one_line(notice)) } }
                @if let Some(notice) = beyond_worksheet(class) { p.notice { (one_line(&notice)) } }
                (open_totals(class))
                (changes(class))
                (distribution::chart(&totals, max))
                (suspect_tests(class))
                (causes::section(class))
                (attention(class))
                (table::students(class))
            }
        },
    }
    .render()
}

fn open_totals(class: &Class) -> Markup {
    let withheld = withheld(class);
    html! {
        @if !withheld.is_empty() {
            h2 { "No total until you decide" }
            p.muted.lead { "These students have no total in the gradebooks. Answer each question, and grade again." }
            ul.card.pairs #withheld {
                @for (doubt, students) in &withheld {
                    li {
                        span { @for student in students { (link(student)) " " } }
                        span { (one_line(doubt)) }
                    }
                }
            }
        }
    }
}

fn changes(class: &Class) -> Markup {
    html! {
        @if !class.changes.is_empty() {
            h2 { "Changed since the previous run" }
            ul.card.pairs #changes {
                @for change in &class.changes {
                    @let (who, what) = change.split_once(": ").unwrap_or(("", change));
                    li { span { (one_line(who)) } span { (one_line(what)) } }
                }
            }
        }
    }
}

fn suspect_tests(class: &Class) -> Markup {
    let suspects = suspects(class);
    html! {
        h2 { "Suspect tests" }
        @if suspects.is_empty() {
            p.muted { "None: no scored test is failed by half of the best submissions." }
        } @else {
            p.muted.lead { "The best submissions fail these. Each may be wrong, or ask more than the handout does." }
            ol.card.pairs #suspects {
                @for suspect in suspects.iter().take(SUSPECTS_SHOWN) {
                    li {
                        code { (one_line(&suspect.test.id)) }
                        span {
                            (suspect.evidence())
                            @if let [first, _, ..] = suspect.agreeing[..] {
                                span.muted { " · as in " (link(first)) }
                            }
                        }
                    }
                }
                @if suspects.len() > SUSPECTS_SHOWN {
                    li.muted { "and " (suspects.len() - SUSPECTS_SHOWN) " that are less suspect" }
                }
            }
        }
    }
}

fn attention(class: &Class) -> Markup {
    let concerns = concerns(class);
    html! {
        h2 { "Who needs attention" }
        @if concerns.is_empty() {
            p.muted { "Nobody." }
        } @else {
            div.card #attention {
                @for (&concern, students) in &concerns {
                    details open[concern <= Concern::DidNotRun && students.len() <= OPEN_UP_TO] {
                        summary { (concern.title()) " " span class={ "tag " (tone(concern)) } { (students.len()) } }
                        ul.pairs {
                            @for (student, detail) in students {
                                li { span { (link(student)) } span { (one_line(detail)) } }
                            }
                        }
                    }
                }
            }
        }
    }
}
