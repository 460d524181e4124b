//! Shows a student and a concern in the same way everywhere on the class's page.

use grade_results::{Concern, Student};
use maud::{Markup, html};

use crate::visible::one_line;

/// Returns the login, as a link to the student's own page.
pub fn link(student: &Student) -> Markup {
    page_link(&student.folder, &student.identity.login)
}

/// Returns a link to the page in a folder beside the class's.
pub fn page_link(folder: &str, label: &str) -> Markup {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let folder: String = folder.bytes().map(escape).collect();
    html! { a href={ (folder) "/index.html" } { (one_line(label)) } }
}

/// Returns the CSS class that colours a concern's tag.
pub fn tone(concern: Concern) -> &'static str {
    match concern {
        _ if concern <= Concern::DidNotRun => "bad",
        _ if concern <= Concern::Deduction => "warn",
        _ => "",
    }
}
