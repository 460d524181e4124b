//! Support for Dash, which is Debian's `sh` and often starts the real program.

use grade_sandbox::Reading;

use super::interface::{Runtime, SharedReading};
use super::pattern::SourcePattern;

static SHOWS_PROCESS_ID: SourcePattern = SourcePattern::new(r"\$\$|\$\{\$\}");

static SHARED: [SharedReading; 1] = [SharedReading {
    program: "dash",
    reading: Reading::StartUpProcessId,
    unless: Some(&SHOWS_PROCESS_ID),
}];

pub struct Dash;

impl Runtime for Dash {
    /// A script may start any tool, so its command is treated as that of an unknown program.
    fn families(&self) -> &'static [&'static str] {
        &[]
    }

    fn shared_readings(&self) -> &'static [SharedReading] {
        &SHARED
    }
}
