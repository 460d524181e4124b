//! The parts of the similarity page about single hand-ins and groups of them.

use grade_results::similarity::{HandIn, Similarity};
use maud::{Markup, html};

use super::pairs::MAX_PAIRS;
use crate::visible::one_line;
use crate::wording::{count, percent};

const LINKS_OF_A_CLUSTER: usize = 10;

/// Lists everything that could have kept the comparison from finding a match.
pub fn notices(found: &Similarity) -> Markup {
    let names = |is_wanted: fn(&HandIn) -> bool| {
        let wanted = found.hand_ins.iter().filter(|hand_in| is_wanted(hand_in));
        wanted
            .map(|hand_in| one_line(&hand_in.name))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let limited = names(|hand_in| hand_in.notes.iter().any(|note| note.is_limit));
    let slight = names(|hand_in| hand_in.is_slight && !hand_in.is_prior);
    html! {
        @for hand_in in &found.hand_ins {
            @if let Some(problem) = &hand_in.problem {
                p.notice { strong { (one_line(&hand_in.name)) } " was not compared: " (one_line(problem)) }
            }
        }
        @if !limited.is_empty() {
            p.notice { "Not compared in full: " (limited) ". See " a href="#left-out" { "the files left out" } "." }
        }
        @if !slight.is_empty() {
            p.notice {
                "Little is left to compare of " (slight) ". "
                "Each is very short, or nearly all starter code or code that much of the class holds."
            }
        }
    }
}

pub fn clusters(found: &Similarity) -> Markup {
    html! {
        @if !found.clusters.is_empty() {
            h2 { "Clusters" }
            ol.card.clusters {
                @for members in &found.clusters { (cluster(found, members)) }
            }
        }
    }
}

fn cluster(found: &Similarity, members: &[usize]) -> Markup {
    let names: Vec<_> = members
        .iter()
        .map(|&member| one_line(&found.hand_ins[member].name))
        .collect();
    let standing_out = (1..)
        .zip(&found.pairs)
        .take_while(|(_, pair)| found.stands_out(pair));
    let pairs: Vec<_> = standing_out
        .filter(|(_, pair)| members.contains(&pair.hand_ins[0]))
        .collect();
    html! {
        li {
            strong { (names.join(", ")) }
            span.muted {
                (count(pairs.len(), "pair")) ":"
                @for (rank, pair) in pairs.iter().take(LINKS_OF_A_CLUSTER) {
                    " " a href=[(*rank <= MAX_PAIRS).then(|| format!("#pair-{rank}"))] { (percent(pair.similarity())) }
                }
                @if pairs.len() > LINKS_OF_A_CLUSTER { " …" }
            }
        }
    }
}

pub fn files_left_out(found: &Similarity) -> Markup {
    let noted: Vec<_> = found
        .hand_ins
        .iter()
        .filter(|hand_in| !hand_in.notes.is_empty())
        .collect();
    html! {
        @if !noted.is_empty() {
            h2 #left-out { "Files left out" }
            div.card {
                @for hand_in in noted {
                    details.left-out open[hand_in.notes.iter().any(|note| note.is_limit)] {
                        summary {
                            (one_line(&hand_in.name)) " "
                            span.muted { (count(hand_in.notes.iter().map(|note| note.count).sum(), "file")) }
                        }
                        @for note in &hand_in.notes {
                            p {
                                (count(note.count, "file")) " " (note.what) ": "
                                code { (one_line(&note.paths.join(", "))) }
                                @if note.count > note.paths.len() { ", …" }
                            }
                        }
                    }
                }
            }
        }
    }
}
