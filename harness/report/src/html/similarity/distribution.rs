//! A histogram of all pairs. Its scale is logarithmic, so that one pair shows beside thousands.

use grade_results::similarity::Similarity;
use maud::{Markup, html};

use crate::wording::{count, percent};

const LEFT: f64 = 64.0;
const WIDTH: f64 = 900.0;
const FLOOR: f64 = 170.0;
const HEIGHT: f64 = 150.0;
const HEIGHT_OF_ONE: f64 = 14.0;

pub fn distribution(found: &Similarity) -> Markup {
    let steps = found.distribution.len() as f64;
    let most = found
        .distribution
        .iter()
        .copied()
        .max()
        .unwrap_or(0)
        .max(10);
    let top_of = |pairs: u64| {
        FLOOR - HEIGHT_OF_ONE - (HEIGHT - HEIGHT_OF_ONE) * (pairs as f64).log(most as f64)
    };
    let x_of = |share: f64| LEFT + WIDTH * share;
    let total = count(found.distribution.iter().sum::<u64>() as usize, "pair");
    html! {
        h2 { "Distribution" }
        figure.distribution {
            svg viewBox="0 0 1000 200" role="img" aria-label={ "The similarity of " (total) } {
                @for pairs in (0..=most.ilog10()).map(|power| 10_u64.pow(power)) {
                    line x1=(LEFT) x2=(x_of(1.0)) y1=(top_of(pairs)) y2=(top_of(pairs)) {}
                    text x=(LEFT - 8.0) y=(top_of(pairs) + 4.0) text-anchor="end" { (pairs) }
                }
                @for (step, &pairs) in found.distribution.iter().enumerate().filter(|(_, pairs)| **pairs > 0) {
                    @let [from, to] = [step, step + 1].map(|edge| edge as f64 / steps);
                    rect.high[from >= found.threshold] x=(x_of(from) + 1.0) y=(top_of(pairs))
                        width=(WIDTH / steps - 2.0) height=(FLOOR - top_of(pairs)) {
                        title { (percent(from)) " to " (percent(to)) ": " (count(pairs as usize, "pair")) }
                    }
                }
                line x1=(LEFT) x2=(x_of(1.0)) y1=(FLOOR) y2=(FLOOR) {}
                @for share in (0..=10).map(|tenth| f64::from(tenth) / 10.0) {
                    text x=(x_of(share)) y=(FLOOR + 19.0) text-anchor="middle" { (percent(share)) }
                }
                line.threshold x1=(x_of(found.threshold)) x2=(x_of(found.threshold)) y1="6" y2=(FLOOR) {}
                text x=(x_of(found.threshold) + 8.0) y="16" { "stands out from " (percent(found.threshold)) }
            }
            figcaption { (total) " by similarity, on a logarithmic scale" }
        }
    }
}
