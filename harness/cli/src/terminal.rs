//! Prints to the terminal. Colours are dropped when the output is piped, and a closed pipe is not
//! an error.

use std::fmt::Display;
use std::io::Write;

use anstyle::{AnsiColor, Style};
pub use grade_report::count;
use grade_report::printable;

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default();
pub const NOTE: Style = AnsiColor::Yellow.on_default();

/// Prints a line. Text from users must go through [`safe`] first.
macro_rules! say {
    ($($argument:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(anstream::stdout(), $($argument)*);
    }};
}
pub(crate) use say;

/// Returns the text on one line, without control characters that the terminal would act on.
pub fn safe(text: impl Display) -> String {
    printable(&text.to_string()).replace('\n', "␊")
}

/// Indents lines of text from users, so that none of them starts like a CI system's command.
pub fn indented(text: &str) -> String {
    text.lines()
        .map(|line| format!("  │ {}", safe(line)))
        .collect::<Vec<_>>()
        .join("\n")
}

pub fn warn(message: impl Display) {
    let _ = writeln!(
        anstream::stderr(),
        "{NOTE}warning:{NOTE:#} {}",
        safe(message)
    );
}

pub fn error(message: &str) {
    let lines: Vec<_> = message.lines().map(safe).collect();
    let _ = writeln!(
        anstream::stderr(),
        "{BAD}error:{BAD:#} {}",
        lines.join("\n")
    );
}
