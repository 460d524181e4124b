//! One test, before and after its files are read.

use std::sync::Arc;

use crate::rules::{Codes, Rules};

/// A test whose files have not been read.
#[derive(Debug, Clone)]
pub struct Test {
    /// Its path in the suite, without the extension.
    pub id: String,
    /// An index into the suite's tasks.
    pub task: usize,
    /// An index into the suite's groups.
    pub group: usize,
    /// How it is run and judged.
    pub rules: Arc<Rules>,
    /// What passing it is worth.
    pub points: f64,
    pub(crate) code: u8,
    pub(crate) has_input: bool,
    pub(crate) has_output: bool,
    pub(crate) has_stderr: bool,
    pub(crate) has_twin: bool,
}

/// A test with its files read, or a program made up on the spot.
#[derive(Debug, Clone)]
pub struct Question {
    /// An index into the suite's tasks.
    pub task: usize,
    /// How it is run and judged.
    pub rules: Arc<Rules>,
    /// The program.
    pub source: Vec<u8>,
    /// Its input.
    pub input: Vec<u8>,
    /// The expected output.
    pub output: Vec<u8>,
    /// The expected code, unless the rules name others.
    pub code: u8,
}

impl Question {
    /// The valid twin of a program that is to be rejected, under the expectations of the test.
    pub fn twin(&self) -> Option<Self> {
        let rules = &self.rules;
        let source = rules.attached.twin.as_ref();
        if source.is_none() && rules.twin_input.is_none() && rules.twin_args.is_none() {
            return None;
        }
        let mut twin = self.clone();
        if let Some(source) = source {
            twin.source.clone_from(source);
        }
        if let Some(input) = &rules.twin_input {
            twin.input = input.clone().into_bytes();
        }
        if let Some(args) = &rules.twin_args {
            Arc::make_mut(&mut twin.rules).args = args.clone();
        }
        Some(twin)
    }

    /// The acceptable return codes.
    pub fn codes(&self) -> Codes {
        self.rules
            .rc
            .clone()
            .unwrap_or_else(|| Codes::OneOf(vec![self.code]))
    }
}
