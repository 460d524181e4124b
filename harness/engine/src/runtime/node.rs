//! Support for Node.js.

use std::path::Path;

use super::exception::{Exception, LazyPattern};
use super::interface::Runtime;
use crate::host::tool::{Tool, ask};

static FRAME: LazyPattern = LazyPattern::new(|| {
    regex::Regex::new(r#"(?m)(?:^|[( ])(?:file://)?(?<file>/[^\s:()]+):(?<line>\d+)"#).ok()
});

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

    fn uncaught_exception(&self, printed: &str) -> Option<Exception> {
        // The report quotes the line, and marks the place with carets.
        let is_report = printed.contains("\n    at ") || printed.contains("\nNode.js v");
        let (_, report) = printed.split_once("^\n").filter(|_| is_report)?;
        let heading = report.lines().find(|line| !line.trim().is_empty())?;
        Some(Exception::headed(heading, FRAME.frames(printed)))
    }
}
