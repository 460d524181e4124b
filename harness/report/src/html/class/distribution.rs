//! A histogram of final points.

use maud::{Markup, html};

use crate::wording::{count, points};

const MOST_BARS: f64 = 20.0;

/// Draws the histogram. `totals` must be sorted with the lowest first.
pub fn chart(totals: &[f64], max: Option<f64>) -> Markup {
    let Some(&highest) = totals.last() else {
        return html! {};
    };
    let top = highest.max(max.unwrap_or_default()).max(1.0);
    let power = 10f64.powf((top / MOST_BARS).log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|step| step * power);
    let step = steps
        .into_iter()
        .find(|step| top / step <= MOST_BARS)
        .unwrap_or(10.0 * power);
    let bar_of = |total: f64| (total / step + 1e-9) as usize;
    let mut bars = vec![0; bar_of(top) + 1];
    totals.iter().for_each(|&total| bars[bar_of(total)] += 1);
    let tallest = bars.iter().copied().max().unwrap_or(1);
    html! {
        h2 { "Final points of those who handed in" }
        ol.card #distribution {
            @for (index, &students) in bars.iter().enumerate() {
                @let [from, to] = [index, index + 1].map(|edge| points(edge as f64 * step));
                li title={ (count(students, "student")) " from " (from) " to under " (to) } {
                    // The page's security policy forbids inline styles, but an SVG has its height
                    // in an attribute.
                    span.students { @if students > 0 { (students) } }
                    svg width="100%" height=((students * 110).div_ceil(tallest)) aria-hidden="true" {}
                    span.edge { (from) }
                }
            }
        }
    }
}
