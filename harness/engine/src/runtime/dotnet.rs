//! Support for .NET and Mono.

use grade_sandbox::Limits;

use super::exception::{Exception, LazyPattern};
use super::interface::Runtime;

static FRAME: LazyPattern =
    LazyPattern::new(|| regex::Regex::new(r#" in (?<file>/[^:\n]+):(?:line )?(?<line>\d+)"#).ok());

pub struct DotNet;

impl Runtime for DotNet {
    fn families(&self) -> &'static [&'static str] {
        &["dotnet", "mono"]
    }

    fn variables(&self, _: &Limits) -> Vec<(String, String)> {
        let variables = [
            // .NET would map its code from a file far larger than the limit on a file's size.
            ("DOTNET_EnableWriteXorExecute", "0"),
            // Both would publish counters for profilers, in places that a job may not have.
            ("DOTNET_EnableDiagnostics", "0"),
            ("MONO_DISABLE_SHARED_AREA", "1"),
        ];
        variables
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .into()
    }

    fn uncaught_exception(&self, printed: &str) -> Option<Exception> {
        let (_, report) = printed
            .split_once("Unhandled exception.")
            .or_else(|| printed.split_once("Unhandled Exception:"))?;
        Some(Exception::headed(
            report.trim_start().lines().next()?,
            FRAME.frames(report),
        ))
    }

    fn starts_slowly(&self) -> bool {
        true
    }
}
