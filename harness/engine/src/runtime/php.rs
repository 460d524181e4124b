//! PHP.

use std::path::Path;

use super::interface::Runtime;
use crate::tool::{Tool, ask};

pub struct Php;

impl Runtime for Php {
    fn families(&self) -> &'static [&'static str] {
        &["php"]
    }

    fn examine(&self, path: &Path, _: &str) -> Option<Tool> {
        let answer = ask(
            path,
            &["-r", r#"echo "\n", PHP_BINARY, "\n", PHP_VERSION;"#],
        )?;
        let mut last_lines = answer.lines().rev();
        let (version, real) = (last_lines.next()?, Path::new(last_lines.next()?));
        Some(Tool::at(
            if real.is_absolute() { real } else { path },
            version,
        ))
    }

    fn reports_uncaught_exception(&self, stderr: &str) -> bool {
        stderr.contains("Fatal error:  Uncaught ") || stderr.contains("Fatal error: Uncaught ")
    }
}
