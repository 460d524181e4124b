//! The causes that many students share.

use grade_results::Class;
use maud::{Markup, html};

use super::labels::link;
use crate::class::shared_causes;
use crate::visible::one_line;

const CAUSES_SHOWN: usize = 10;
const STUDENTS_SHOWN: usize = 5;

pub fn section(class: &Class) -> Markup {
    let causes = shared_causes(class);
    html! {
        @if !causes.is_empty() {
            h2 { "Mistakes that many share" }
            p.muted.lead { "Each may point to something that the handout leaves unclear." }
            ol.card.pairs #shared-causes {
                @for cause in causes.iter().take(CAUSES_SHOWN) {
                    li {
                        span { (cause.extent()) }
                        span {
                            (one_line(cause.summary)) " All of them fail "
                            code { (one_line(&cause.test.id)) } "."
                            span.muted {
                                " · as in"
                                @for student in cause.students.iter().take(STUDENTS_SHOWN) {
                                    " " (link(student))
                                }
                            }
                        }
                    }
                }
                @if causes.len() > CAUSES_SHOWN {
                    li.muted { "and " (causes.len() - CAUSES_SHOWN) " that fewer share" }
                }
            }
        }
    }
}
