//! Node.js.

use std::path::Path;

use super::interface::Runtime;
use crate::tool::{Tool, ask};

pub struct Node;

impl Runtime for Node {
    fn families(&self) -> &'static [&'static str] {
        &["node", "nodejs"]
    }

    fn examine(&self, path: &Path, _: &str) -> Option<Tool> {
        let answer = ask(path, &["-p", "process.execPath + '\\n' + process.version"])?;
        let (real, version) = answer.trim().split_once('\n')?;
        Some(Tool::at(Path::new(real), version))
    }

    fn reports_uncaught_exception(&self, stderr: &str) -> bool {
        stderr
            .trim_end()
            .lines()
            .last()
            .is_some_and(|line| line.starts_with("Node.js v"))
    }
}
