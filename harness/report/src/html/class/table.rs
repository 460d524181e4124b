//! The table with one row for each student, which has the points and a coloured cell for each
//! group.

use grade_results::{Class, Student};
use maud::{Markup, html};

use super::labels::{link, tone};
use crate::class::tally::{Tally, tallies};
use crate::visible::one_line;
use crate::wording::{UNFINISHED, points};

/// The CSS class of each colour of a cell, with its meaning.
const SHADES: [(&str, &str); 6] = [
    ("all", "all passed"),
    ("most", "three quarters or more"),
    ("half", "half or more"),
    ("few", "under half"),
    ("none", "none"),
    ("idle", "did not run"),
];

/// A column of points that is shown only if some student has any.
struct Figure {
    title: &'static str,
    of: fn(&Student) -> f64,
}

pub fn students(class: &Class) -> Markup {
    let optional = [
        Figure {
            title: "Bonus",
            of: |student| student.standing.bonus,
        },
        Figure {
            title: "Teacher",
            of: |student| student.standing.teacher,
        },
        Figure {
            title: "Rules",
            of: |student| -student.standing.rule_penalty,
        },
        Figure {
            title: "Late",
            of: |student| -student.standing.late_penalty,
        },
    ];
    let is_used = |figure: &Figure| {
        let mut values = class.students.iter().map(figure.of);
        values.any(|value| value != 0.0)
    };
    let figures: Vec<_> = optional.into_iter().filter(is_used).collect();
    let is_scored = |group: &usize| {
        class
            .tests
            .iter()
            .any(|test| test.scored && test.group == *group)
    };
    let groups: Vec<_> = (0..class.groups.len()).filter(is_scored).collect();
    html! {
        h2 { "Students, and the groups of tests that they pass" }
        div.toolbar #toolbar hidden {
            input #search type="search" placeholder="Find a student or a concern" aria-label="Find a student or a concern";
            span.muted #shown role="status" {}
        }
        p.muted.lead.legend {
            @for (shade, meaning) in SHADES { span { i class=(shade) {} (meaning) } }
        }
        div.card.scrolls {
            table #students {
                thead { tr {
                    th aria-sort="ascending" { button { "Student" } }
                    th.number { button { "Total" } }
                    th.number { button { "Tests" } }
                    @for figure in &figures { th.number { button { (figure.title) } } }
                    @for &group in &groups {
                        @let title = one_line(&class.groups[group].title);
                        th.group title=(title) { button { span { (title) } } }
                    }
                    th { button { "Attention" } }
                } }
                tbody { @for student in &class.students { (row(class, student, &figures, &groups)) } }
            }
        }
    }
}

fn row(class: &Class, student: &Student, figures: &[Figure], groups: &[usize]) -> Markup {
    let (standing, tallies) = (&student.standing, tallies(class, student));
    let concern = student.attention.iter().map(|item| item.concern).min();
    let details = student
        .attention
        .iter()
        .map(|item| format!("{}: {}", item.concern.title(), item.detail));
    html! {
        tr {
            td {
                (link(student)) " " span.muted { (one_line(&student.identity.name)) }
                @if !student.team.is_empty() { " " span.tag { (one_line(&student.team)) } }
            }
            @if let Some(total) = standing.total {
                td.number data-key=(total) { strong { (points(total)) } }
                td.number data-key=(standing.tests) { (points(standing.tests)) }
            } @else {
                td.number data-key="-1" { @if standing.excused { "EX" } @else { "–" } }
                td.number data-key="-1" { "–" }
            }
            @for value in figures.iter().map(|figure| (figure.of)(student)) {
                td.number data-key=(value) { @if value != 0.0 { (points(value).replace('-', "−")) } }
            }
            @for &group in groups { (cell(tallies[group])) }
            td data-key=(concern.map_or(0, |concern| 100 - concern as usize)) {
                @if let Some(concern) = concern {
                    span class={ "tag " (tone(concern)) } title=(one_line(&details.collect::<Vec<_>>().join(" | "))) {
                        (concern.title())
                    }
                }
                @if student.unfinished > 0 { " " span.tag.warn { (student.unfinished) " " (UNFINISHED) } }
            }
        }
    }
}

fn cell(Tally { passed, ran, total }: Tally) -> Markup {
    let percent = passed * 100 / total.max(1);
    let (shade, _) = SHADES[match percent {
        _ if ran == 0 => 5,
        _ if passed == 0 => 4,
        100.. => 0,
        75.. => 1,
        50.. => 2,
        _ => 3,
    }];
    html! { td class={ "cell " (shade) } data-key=(percent) title={ (passed) " of " (total) } {
        @if ran > 0 && passed < total { (percent) }
    } }
}
