//! Checks a suite's rules for what a program may print on standard output and standard error.

use std::fmt;

use grade_common::text::{lossless, shortened};
use grade_suite::StreamRule;

/// The stream that a rule is about.
#[derive(Debug, Clone, Copy)]
pub enum Stream {
    Output,
    Error,
    /// Both streams together.
    Either,
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Output => "standard output",
            Self::Error => "standard error",
            Self::Either => "what it printed",
        })
    }
}

/// A rule of the suite that a program broke, other than its expected output and exit code.
#[derive(Debug, Clone, thiserror::Error)]
pub enum BrokenRule {
    #[error("{stream} must be empty, but has {start:?}")]
    NotEmpty { stream: Stream, start: String },
    #[error("{0} is empty; a message belongs there")]
    Empty(Stream),
    #[error("{stream} must not have {found:?}")]
    Forbidden { stream: Stream, found: String },
    #[error("{stream} has nothing that matches {pattern}")]
    NoMatch { stream: Stream, pattern: String },
    /// The text describes the first difference.
    #[error("standard error is not as expected: {0}")]
    UnexpectedStderr(String),
    /// The text is the file's path.
    #[error("a file is left behind that must not be: {0}")]
    FileLeft(String),
}

impl BrokenRule {
    /// Describes the rule without the parts that differ from test to test.
    pub fn summary(&self) -> String {
        match self {
            Self::NotEmpty { stream, .. } => format!("{stream} must be empty"),
            Self::Forbidden { stream, found } => match found.split_once(": ") {
                // The rest of a line such as `DEBUG: x = 3` differs from test to test.
                Some((label, _)) => format!("{stream} must not have {label:?}"),
                None => self.to_string(),
            },
            Self::Empty(_) | Self::NoMatch { .. } => self.to_string(),
            Self::UnexpectedStderr(_) => "standard error is not as expected".to_owned(),
            Self::FileLeft(_) => "a file is left behind that must not be".to_owned(),
        }
    }
}

/// Checks the `bytes` that a program printed on `stream` against `rule`.
pub fn broken_rule_of(rule: &StreamRule, stream: Stream, bytes: &[u8]) -> Option<BrokenRule> {
    let start_of = |bytes: &[u8]| shortened(&lossless(&bytes[..bytes.len().min(400)]), 60);
    match rule {
        StreamRule::Empty if !bytes.is_empty() => {
            let start = start_of(bytes);
            Some(BrokenRule::NotEmpty { stream, start })
        }
        StreamRule::Nonempty if bytes.trim_ascii().is_empty() => Some(BrokenRule::Empty(stream)),
        StreamRule::Patterns(patterns) => {
            if let Some(found) = patterns.forbids.as_ref().and_then(|it| it.0.find(bytes)) {
                let found = start_of(found.as_bytes());
                return Some(BrokenRule::Forbidden { stream, found });
            }
            let unmatched = patterns
                .matches
                .as_ref()
                .filter(|it| !it.0.is_match(bytes))?;
            let pattern = unmatched.0.to_string();
            Some(BrokenRule::NoMatch { stream, pattern })
        }
        _ => None,
    }
}
