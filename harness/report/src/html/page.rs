//! The frame and the small parts that all pages share.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

const BASE_STYLE: &str = include_str!("../../assets/base.css");

pub struct Page<'a> {
    pub title: &'a str,
    /// The styles that this page adds to the base style.
    pub style: &'static str,
    pub script: &'static str,
    pub body: Markup,
}

impl Page<'_> {
    /// Renders the page. Its security policy allows only this style and this script, and loads
    /// nothing. Even a mistake in escaping could therefore not run a submission's code or send data
    /// away.
    pub fn render(self) -> String {
        let style = [BASE_STYLE, self.style].concat();
        let policy = format!(
            "default-src 'none'; style-src '{}'; script-src '{}'; base-uri 'none'; form-action 'none'",
            digest(&style),
            digest(self.script),
        );
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(policy);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.title) }
                    style { (PreEscaped(&style)) }
                }
                body { (self.body) script { (PreEscaped(self.script)) } }
            }
        }
        .into_string()
    }
}

/// Returns a bar that is filled to `part` of `whole`. The numbers stand beside it, so it is
/// decoration.
pub fn bar(part: f64, whole: f64) -> Markup {
    html! {
        @if whole > 0.0 {
            progress value=(part) max=(whole) aria-hidden="true" {}
        } @else {
            span {}
        }
    }
}

fn digest(source: &str) -> String {
    format!("sha256-{}", STANDARD.encode(Sha256::digest(source)))
}
