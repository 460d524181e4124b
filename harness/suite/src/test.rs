//! One test, before and after its files are read.

use std::sync::Arc;

use crate::rules::{Codes, Rules};

#[derive(Debug, Clone)]
pub struct Test {
    pub id: String,
    /// Indices into the suite's tasks and groups.
    pub task: usize,
    pub group: usize,
    pub rules: Arc<Rules>,
    pub points: f64,
    pub(crate) code: u8,
    pub(crate) has_input: bool,
    pub(crate) has_output: bool,
}

/// A test with its files read, or a program made up on the spot.
#[derive(Debug, Clone)]
pub struct Question {
    pub task: usize,
    pub rules: Arc<Rules>,
    pub source: Vec<u8>,
    pub input: Vec<u8>,
    pub output: Vec<u8>,
    pub code: u8,
}

impl Question {
    pub fn codes(&self) -> Codes {
        self.rules
            .rc
            .clone()
            .unwrap_or_else(|| Codes::OneOf(vec![self.code]))
    }
}
