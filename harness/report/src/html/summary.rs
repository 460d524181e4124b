//! The top and the foot of the page: the score, what qualifies it, and the groups.

use grade_results::{Environment, Group, Results, Verdict};
use maud::{Markup, html};

use super::failure::excerpt;
use super::page::bar;
use crate::visible::one_line;
use crate::wording::{count, points};

pub fn suite_name(results: &Results) -> &str {
    if results.title.is_empty() {
        &results.suite
    } else {
        &results.title
    }
}

pub fn group_name(group: &Group) -> String {
    one_line(if group.title.is_empty() {
        &group.id
    } else {
        &group.title
    })
}

pub fn header(results: &Results) -> Markup {
    let score = results.score;
    let (earned, max) = results
        .standing
        .as_ref()
        .map_or((score.earned, score.max), |standing| {
            (
                standing.total.unwrap_or_default(),
                standing.max.unwrap_or_default(),
            )
        });
    let required = || {
        results
            .tests
            .iter()
            .filter(|test| test.scored && !test.bonus)
    };
    let passed = required()
        .filter(|test| test.verdict == Verdict::Pass)
        .count();
    html! {
        header {
            div.headline {
                div {
                    p.muted { (one_line(suite_name(results))) }
                    h1 { (one_line(&results.submission)) }
                }
                p.score {
                    @if let Some(standing) = &results.standing {
                        (super::standing::headline(standing))
                    } @else {
                        @if score.incomplete { "at least " }
                        strong { (points(score.earned)) } " / " (points(score.max)) " points"
                    }
                }
            }
            (bar(earned, max))
            p.headline.muted {
                span { (passed) " of " (count(required().count(), "required test")) " passed" }
                @if results.unfinished() > 0 { span { (count(results.unfinished(), "test")) " unfinished" } }
                @if score.bonus_max > 0.0 {
                    span { "and " (points(score.bonus)) " / " (points(score.bonus_max)) " bonus points" }
                }
            }
        }
    }
}

pub fn notices(results: &Results) -> Markup {
    html! {
        @if results.has_unjudged_tests() {
            p.notice.bad {
                strong { "This is not a grade. " }
                "Some scored tests could not be judged, through no fault of the submission. "
                "The points are a lower bound."
            }
        } @else if results.score.incomplete {
            p.notice.bad {
                strong { "The points are a lower bound. " }
                "An unfinished test has neither passed nor failed."
            }
        }
        @if results.filtered_out > 0 {
            p.notice {
                strong { "Partial run. " }
                "The selection left out " (count(results.filtered_out, "test")) " of the suite."
            }
        }
        @if let Some(shard) = &results.shard {
            p.notice {
                strong { "Partial run. " }
                "This is part " (shard.index) " of " (shard.count) "; "
                code { "grade merge" } " joins the parts."
            }
        }
        @for notice in &results.notices { p.notice { (one_line(notice)) } }
        @for task in &results.tasks {
            @if let Some(problem) = &task.problem {
                div.notice.bad {
                    p { strong { "Task " (one_line(&task.name)) " did not run: " } (one_line(problem)) }
                    @if let Some(log) = &task.build_log { (excerpt("Build log", log)) }
                }
            } @else if let Some(log) = &task.build_log {
                div.notice {
                    p { strong { "The build of task " (one_line(&task.name)) " gave warnings." } }
                    (excerpt("Build log", log))
                }
            }
        }
    }
}

pub fn groups(results: &Results) -> Markup {
    html! {
        @if !results.groups.is_empty() {
            h2 { "Points by group" }
            ul.card.groups {
                @for (index, group) in results.groups.iter().enumerate() {
                    li.unscored[!group.scored].short[group.passed < group.total] {
                        span {
                            a href={ "#group-" (index) } { (group_name(group)) }
                            @if group.bonus { " " span.tag { "bonus" } }
                        }
                        (bar(group.passed as f64, group.total as f64))
                        span.muted { (group.passed) " of " (count(group.total, "test")) }
                        @if group.scored {
                            span { strong { (points(group.earned)) } " / " (points(group.max)) }
                        } @else {
                            span.muted { "unscored" }
                        }
                    }
                }
            }
        }
    }
}

pub fn footer(environment: &Environment) -> Markup {
    let mut facts = vec![format!("grade {}", environment.grade)];
    if !environment.sandbox.is_empty() {
        facts.push(match environment.mechanisms.as_slice() {
            [] => format!("sandbox: {}", environment.sandbox),
            means => format!("sandbox: {} ({})", environment.sandbox, means.join(", ")),
        });
    }
    facts.extend(
        environment
            .tools
            .iter()
            .map(|tool| format!("{}: {}", tool.name, tool.version)),
    );
    html! { footer.muted { (one_line(&facts.join(" · "))) } }
}
