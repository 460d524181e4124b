//! A submission's page. It works without scripts, which only add filtering.

mod causes;
mod class;
mod diff;
mod failure;
mod page;
mod patches;
mod similarity;
mod standing;
mod summary;
mod tests_list;

pub use class::class_html;
use grade_results::Results;
use maud::html;
use page::Page;
pub use similarity::similarity_html;

use crate::visible::one_line;

/// Returns the report as one self-contained page.
pub fn html(results: &Results) -> String {
    Page {
        title: &one_line(&format!(
            "{} · {}",
            results.submission,
            summary::suite_name(results)
        )),
        style: include_str!("../../assets/submission.css"),
        script: include_str!("../../assets/submission.js"),
        body: html! {
            (summary::header(results))
            main {
                (summary::notices(results))
                @if let Some(standing) = &results.standing { (standing::sections(standing)) }
                (patches::section(results))
                (causes::section(results))
                (summary::groups(results))
                (tests_list::tests(results))
            }
            (summary::footer(&results.environment))
        },
    }
    .render()
}
