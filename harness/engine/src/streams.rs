//! The rules for what a program may print on a stream.

use grade_common::text::{lossless, shortened};
use grade_suite::StreamRule;

/// How `bytes`, printed on `stream`, break the rule, if they do.
pub fn breach(rule: &StreamRule, stream: &str, bytes: &[u8]) -> Option<String> {
    let quoted = |bytes: &[u8]| {
        format!(
            "{:?}",
            shortened(&lossless(&bytes[..bytes.len().min(400)]), 60)
        )
    };
    match rule {
        StreamRule::Empty if !bytes.is_empty() => {
            Some(format!("{stream} must be empty, but has {}", quoted(bytes)))
        }
        StreamRule::Nonempty if bytes.trim_ascii().is_empty() => {
            Some(format!("{stream} is empty; a message belongs there"))
        }
        StreamRule::Patterns(patterns) => {
            let forbidden = patterns
                .forbids
                .as_ref()
                .and_then(|pattern| pattern.0.find(bytes));
            let missing = patterns
                .matches
                .as_ref()
                .filter(|pattern| !pattern.0.is_match(bytes));
            (forbidden.map(|found| format!("{stream} must not have {}", quoted(found.as_bytes()))))
                .or_else(|| {
                    missing
                        .map(|pattern| format!("{stream} has nothing that matches {}", pattern.0))
                })
        }
        _ => None,
    }
}
