//! Shows the changes that the teacher made to the hand-in before it was graded.

use grade_results::{Excerpt, Results};
use maud::{Markup, html};

use super::failure::excerpt;
use crate::visible::one_line;
use crate::wording::points;

pub fn section(results: &Results) -> Markup {
    html! {
        @for patch in &results.patches {
            @let diff = Excerpt { text: patch.diff.clone(), ..Excerpt::default() };
            h2 { "The teacher's patch" }
            p.muted.lead {
                "The tests ran on the hand-in with this change, which costs "
                (points(patch.cost)) ". Make it in your own copy before you repeat a test."
            }
            div.card.comment.patch { (excerpt(&one_line(&patch.name), &diff)) }
        }
    }
}
