//! .NET and Mono.

use grade_sandbox::Limits;

use super::interface::Runtime;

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

    fn reports_uncaught_exception(&self, stderr: &str) -> bool {
        stderr.lines().any(|line| {
            line.starts_with("Unhandled exception.") || line.starts_with("Unhandled Exception:")
        })
    }

    fn starts_slowly(&self) -> bool {
        true
    }
}
