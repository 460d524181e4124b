//! The ranked pairs, each of which opens to its two listings.

use grade_results::similarity::{Listing, Pair, Passage, Similarity, WrongAnswer};
use maud::{Markup, html};

use crate::html::page::bar;
use crate::visible::{one_line, printable};
use crate::wording::{count, percent};

pub const MAX_PAIRS: usize = 1000;
const MAX_ANSWERS: usize = 20;
const COLOURS: usize = 4;

pub fn pairs(found: &Similarity) -> Markup {
    let is_shown = |pair: &&Pair| pair.listings.is_some() || found.stands_out(pair);
    let shown: Vec<_> = found
        .pairs
        .iter()
        .take_while(is_shown)
        .take(MAX_PAIRS)
        .collect();
    html! {
        h2 { "Closest pairs" }
        @if shown.is_empty() {
            p.muted { "No two hand-ins share code, apart from what was left out." }
        } @else {
            div.toolbar #toolbar hidden {
                input #search type="search" placeholder="Find a hand-in" aria-label="Find a hand-in";
                span.muted #shown role="status" {}
            }
            div.card { @for (rank, shown_pair) in (1..).zip(&shown) { (pair(found, rank, shown_pair)) } }
            @if found.pairs.len() > shown.len() {
                p.muted.more { "Further pairs are in " code { "similarity.csv" } "." }
            }
        }
    }
}

fn pair(found: &Similarity, rank: usize, pair: &Pair) -> Markup {
    let names = found.names(pair).map(one_line);
    let ids = ["left", "right"].map(|side| format!("pair-{rank}-{side}"));
    html! {
        details.pair.high[found.stands_out(pair)] id={ "pair-" (rank) } open[rank == 1 && found.stands_out(pair)] {
            summary {
                span.names { (names[0]) span.muted { " and " } (names[1]) }
                span.tags {
                    @if found.hand_ins[pair.hand_ins[1]].is_prior { span.tag { "earlier year" } }
                    @if !pair.wrong_answers.is_empty() {
                        span.tag { (count(pair.wrong_answers.len(), "shared wrong answer")) }
                    }
                    @if found.stands_out(pair) { span.tag.warn { "stands out" } }
                }
                (bar(pair.similarity(), 1.0))
                strong { (percent(pair.similarity())) }
            }
            (wrong_answers(&pair.wrong_answers))
            @if let Some(listings) = &pair.listings {
                div.sides {
                    @for (side, other) in [(0, 1), (1, 0)] {
                        figure {
                            figcaption {
                                (names[side])
                                span.muted { " · " (percent(pair.shares[side])) " of it is in the other" }
                            }
                            (listing(&listings[side], &ids[side], &ids[other]))
                        }
                    }
                }
                p.muted {
                    "Click a marked passage to show the matching one beside it."
                    @if listings[0].matches_left_out > 0 {
                        " There is no room for " (listings[0].matches_left_out) " more, all shorter."
                    }
                }
            } @else {
                p.muted { "The page has room for the code of the closest pairs only." }
            }
        }
    }
}

fn wrong_answers(answers: &[WrongAnswer]) -> Markup {
    html! {
        @if !answers.is_empty() {
            p { "Both give the same wrong answer, which few others give, on:" }
            ul.answers {
                @for answer in answers.iter().take(MAX_ANSWERS) {
                    li {
                        code { (one_line(&answer.test)) } " "
                        span.muted {
                            @if answer.others == 0 { "(nobody else)" } @else { "(" (count(answer.others, "other")) ")" }
                        }
                    }
                }
                @if answers.len() > MAX_ANSWERS { li { "and " (answers.len() - MAX_ANSWERS) " more" } }
            }
        }
    }
}

fn listing(listing: &Listing, id: &str, other_id: &str) -> Markup {
    html! {
        div.listing tabindex="0" {
            @for file in listing.passages.chunk_by(|a, b| a.path == b.path) {
                section {
                    h3 { code { (one_line(&file[0].path)) } }
                    @for part in file { (passage(part, id, other_id)) }
                }
            }
        }
    }
}

fn passage(
    Passage {
        first_line,
        text,
        marks,
        ..
    }: &Passage,
    id: &str,
    other_id: &str,
) -> Markup {
    let part = |from: usize, to: usize| printable(text.get(from..to).unwrap_or_default());
    let numbers = (*first_line..)
        .zip(text.split('\n'))
        .map(|(number, _)| number.to_string());
    let gap_starts = [0]
        .into_iter()
        .chain(marks.iter().map(|mark| mark.bytes.end));
    html! {
        div.passage {
            pre.numbers aria-hidden="true" { (numbers.collect::<Vec<_>>().join("\n")) }
            pre { code {
                @for (gap_start, mark) in gap_starts.zip(marks) {
                    (part(gap_start, mark.bytes.start))
                    a class={ "match colour-" (mark.number % COLOURS) }
                        id={ (id) "-" (mark.number) } href={ "#" (other_id) "-" (mark.number) } {
                        (part(mark.bytes.start, mark.bytes.end))
                    }
                }
                (part(marks.last().map_or(0, |mark| mark.bytes.end), text.len()))
            } }
        }
    }
}
