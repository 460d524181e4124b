//! Reads the reports of the sanitizers that C and C++ compilers build into a program.

use regex::Regex;

use super::exception::{Exception, LazyPattern};
use super::interface::Runtime;

static FRAME: LazyPattern =
    LazyPattern::new(|| Regex::new(r"(?m)(?:^|\s)(?<file>[^\s:()]+\.\w+):(?<line>\d+)").ok());

pub struct Sanitizers;

impl Runtime for Sanitizers {
    fn families(&self) -> &'static [&'static str] {
        &[]
    }

    fn uncaught_exception(&self, printed: &str) -> Option<Exception> {
        if let Some((before, report)) = printed
            .split_once("Sanitizer: ")
            .filter(|(before, _)| before.contains("ERROR: "))
        {
            let tool = before.rsplit(' ').next().unwrap_or_default();
            let kind = if tool == "Leak" {
                "a memory leak"
            } else {
                report.split_whitespace().next()?
            };
            let name = format!("{tool}Sanitizer's report of {kind}");
            return Some(Exception::headed(&name, FRAME.frames(report)));
        }
        let (place, message) = printed
            .lines()
            .find_map(|line| line.split_once(": runtime error: "))?;
        let frames = FRAME.frames(place);
        let heading = format!("undefined behaviour: {message}");
        (!frames.is_empty()).then(|| Exception::headed(&heading, frames))
    }
}
