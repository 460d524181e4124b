//! One test, before and after its files are read.

use std::sync::Arc;

use crate::rules::{Codes, Rules};

/// A test whose files have not been read.
#[derive(Debug, Clone)]
pub struct Test {
    /// The test's path in the suite, without the extension.
    pub id: String,
    /// An index into the suite's tasks.
    pub task: usize,
    /// An index into the suite's groups.
    pub group: usize,
    /// The rules by which the test is run and judged.
    pub rules: Arc<Rules>,
    /// The points for passing the test.
    pub points: f64,
    pub(crate) code: u8,
    pub(crate) has_input: bool,
    pub(crate) has_output: bool,
    pub(crate) has_stderr: bool,
    pub(crate) has_twin: bool,
}

/// A test whose files have been read, or a generated program with its expected answer.
#[derive(Debug, Clone)]
pub struct TestCase {
    /// An index into the suite's tasks.
    pub task: usize,
    /// The rules by which the test is run and judged.
    pub rules: Arc<Rules>,
    /// The program.
    pub source: Vec<u8>,
    /// The program's input.
    pub input: Vec<u8>,
    /// The expected output.
    pub output: Vec<u8>,
    /// The expected exit code, unless the rules name others.
    pub code: u8,
}

impl TestCase {
    /// Returns true if the test has a twin, which is given by a source, an input or arguments.
    pub fn has_twin(&self) -> bool {
        let rules = &self.rules;
        rules.attached.twin.is_some() || rules.twin_input.is_some() || rules.twin_args.is_some()
    }

    /// Returns the valid twin of a program that is to be rejected. It keeps the test's
    /// expectations.
    pub fn twin(&self) -> Option<Self> {
        if !self.has_twin() {
            return None;
        }
        let rules = &self.rules;
        let mut twin = self.clone();
        if let Some(source) = &rules.attached.twin {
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

    /// Returns the accepted exit codes.
    pub fn codes(&self) -> Codes {
        self.rules
            .rc
            .clone()
            .unwrap_or_else(|| Codes::OneOf(vec![self.code]))
    }
}
