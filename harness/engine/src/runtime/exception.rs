//! An exception that ended a program, as its runtime reports it.

use std::sync::LazyLock;

use regex::Regex;

/// An uncaught exception, or a sanitizer's finding.
pub struct Exception {
    pub name: String,
    pub message: String,
    /// The stack trace, with the innermost frame first.
    pub frames: Vec<Frame>,
    /// This is true if the program caught and printed the exception, and chose its own exit code.
    pub was_caught: bool,
}

/// A line of a stack trace.
pub struct Frame {
    /// The file as the runtime prints it, which is a path or only a name.
    pub file: String,
    pub line: u32,
}

/// A regular expression that is compiled when first used, and matches nothing if it is faulty.
pub struct LazyPattern(LazyLock<Option<Regex>>);

impl LazyPattern {
    pub const fn new(compile: fn() -> Option<Regex>) -> Self {
        Self(LazyLock::new(compile))
    }

    /// Returns the frames in `text`. The pattern must have the groups `file` and `line`.
    pub fn frames(&self, text: &str) -> Vec<Frame> {
        let found = self
            .0
            .iter()
            .flat_map(|pattern| pattern.captures_iter(text));
        found
            .filter_map(|groups| {
                Some(Frame {
                    file: groups.name("file")?.as_str().to_owned(),
                    line: groups.name("line")?.as_str().parse().ok()?,
                })
            })
            .collect()
    }
}

impl Exception {
    /// Makes an exception from a heading such as `KeyError: 'a'`.
    pub fn headed(heading: &str, frames: Vec<Frame>) -> Self {
        let (name, message) = heading.split_once(": ").unwrap_or((heading, ""));
        Self {
            name: name.trim().to_owned(),
            message: message.trim().to_owned(),
            frames,
            was_caught: false,
        }
    }
}
