//! Searches a program's files for the names that a fast start must know about.

use std::sync::OnceLock;

use grade_sandbox::Job;
use regex::bytes::{Regex, RegexBuilder};

/// A regular expression over bytes that is compiled when first used.
pub struct SourcePattern {
    text: &'static str,
    compiled: OnceLock<Option<Regex>>,
}

impl SourcePattern {
    pub const fn new(text: &'static str) -> Self {
        Self {
            text,
            compiled: OnceLock::new(),
        }
    }

    /// A faulty pattern is found everywhere, since a match only makes a fast start more careful.
    pub fn is_in(&self, source: &[u8]) -> bool {
        let compile = || RegexBuilder::new(self.text).unicode(false).build().ok();
        let compiled = self.compiled.get_or_init(compile).as_ref();
        compiled.is_none_or(|pattern| pattern.is_match(source))
    }

    /// Searches a test's files and its input, which the program may run as code.
    pub fn is_in_test(&self, job: &Job) -> bool {
        self.is_in(&job.stdin) || job.files.iter().any(|(_, bytes)| self.is_in(bytes))
    }
}
