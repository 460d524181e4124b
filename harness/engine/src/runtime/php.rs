//! Support for PHP.

use std::path::Path;

use grade_sandbox::Reading;

use super::exception::{Exception, LazyPattern};
use super::interface::{Runtime, SharedReading};
use super::pattern::SourcePattern;
use crate::host::tool::{Tool, ask};

static FRAME: LazyPattern = LazyPattern::new(|| {
    regex::Regex::new(r#"(?<file>/[^\s:(]+\.php)(?::|\(| on line )(?<line>\d+)"#).ok()
});

/// `$_SERVER` holds the time at which PHP started, and `getrusage` counts from then.
static SHOWS_START: SourcePattern = SourcePattern::new("REQUEST_TIME|(?i:getrusage)");

static SHARED: [SharedReading; 3] = [
    // `getmypid` asks the kernel each time.
    SharedReading {
        program: "php",
        reading: Reading::StartUpProcessId,
        unless: None,
    },
    SharedReading {
        program: "php",
        reading: Reading::StartUpClock,
        unless: Some(&SHOWS_START),
    },
    // These bytes only guard memory. PHP's hashes have no seed, and it seeds `rand` at the first use.
    SharedReading {
        program: "php",
        reading: Reading::StartUpRandomness,
        unless: None,
    },
];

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

    fn shared_readings(&self) -> &'static [SharedReading] {
        &SHARED
    }

    fn uncaught_exception(&self, printed: &str) -> Option<Exception> {
        let (_, report) = printed
            .split_once("Fatal error: ")
            .or_else(|| printed.split_once("Parse error: "))?;
        let frames = FRAME.frames(report);
        let heading = report.lines().next()?.trim_start().split(" in /").next()?;
        let exception = match heading.strip_prefix("Uncaught ") {
            Some(heading) => Exception::headed(heading, frames),
            None => Exception::headed(&format!("a fatal error: {heading}"), frames),
        };
        (!exception.frames.is_empty()).then_some(exception)
    }
}
