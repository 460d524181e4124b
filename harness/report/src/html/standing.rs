//! A student's final points: the arithmetic, the teacher's comment and the hand-in rules.

use grade_results::{RuleOutcome, RuleResult, Standing};
use maud::{Markup, html};

use crate::visible::{one_line, printable};
use crate::wording::{points, rule_outcome};

pub fn headline(standing: &Standing) -> Markup {
    html! {
        @if let Some(total) = standing.total {
            strong { (points(total)) }
            @if let Some(max) = standing.max { " / " (points(max)) }
            " points"
        } @else if standing.excused {
            "excused"
        } @else {
            "not graded yet"
        }
    }
}

pub fn sections(standing: &Standing) -> Markup {
    html! {
        @if let Some(total) = standing.total {
            h2 { "How the points add up" }
            ul.card.arithmetic {
                @for step in &standing.steps {
                    li {
                        span { (one_line(&step.what)) }
                        span.wrong[step.points < 0.0] { (points(step.points).replace('-', "−")) }
                    }
                }
                li { strong { "Total" } strong { (points(total)) } }
            }
        }
        @if !standing.comment.is_empty() {
            h2 { "The teacher's comment" }
            p.card.comment { (printable(&standing.comment)) }
        }
        @if !standing.rules.is_empty() {
            h2 { "Hand-in rules" }
            ul.card.rules { @for rule in &standing.rules { (self::rule(rule)) } }
        }
    }
}

fn rule(rule: &RuleResult) -> Markup {
    let tone = match rule.outcome {
        RuleOutcome::Kept => "good",
        RuleOutcome::Broken if rule.penalty != Default::default() => "bad",
        RuleOutcome::Broken | RuleOutcome::Doubtful => "warn",
        RuleOutcome::Waived | RuleOutcome::Unchecked => "",
    };
    html! {
        li.row {
            span class={ "verdict tag " (tone) } { (rule_outcome(rule)) }
            span { (one_line(&rule.about)) " " code.muted { (one_line(&rule.name)) } }
            @if !rule.finding.is_empty() { span.sentence.muted { (one_line(&rule.finding)) } }
        }
    }
}
