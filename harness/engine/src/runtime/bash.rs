//! Bash, which often starts the real program.

use grade_sandbox::Reading;

use super::interface::{Runtime, SharedReading};
use super::pattern::SourcePattern;

/// These variables and commands show when bash started, or are seeded from that time.
static SHOWS_START: SourcePattern =
    SourcePattern::new(r"\b(SECONDS|RANDOM)\b|\)T|(?m:^)[ \t]*times\b");

static SHARED: [SharedReading; 1] = [SharedReading {
    program: "bash",
    reading: Reading::StartUpClock,
    unless: Some(&SHOWS_START),
}];

pub struct Bash;

impl Runtime for Bash {
    /// A script may start any tool, so its command is treated as that of an unknown program.
    fn families(&self) -> &'static [&'static str] {
        &[]
    }

    fn shared_readings(&self) -> &'static [SharedReading] {
        &SHARED
    }
}
