//! Fills in the templates that `grade init` writes.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// The script that installs `grade` where a job runs.
pub const INSTALLER: &str = include_str!("../../../templates/ci/install.sh");

/// Replaces each `@NAME@` with its value, which the caller has quoted for the file's language. A
/// line that holds only a name with an empty value is dropped.
pub fn render(template: &str, values: &[(&str, String)]) -> Vec<u8> {
    static NAME: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new("@([A-Z_]+)@").ok());
    let value = |found: &Captures<'_>| match values.iter().find(|(name, _)| *name == &found[1]) {
        Some((_, value)) => value.clone(),
        None if &found[1] == "VERSION" => env!("CARGO_PKG_VERSION").to_owned(),
        None => found[0].to_owned(),
    };
    let lines = template.split_inclusive('\n').filter_map(|line| {
        let filled = NAME.as_ref()?.replace_all(line, value);
        (filled != "\n" || line == "\n").then_some(filled)
    });
    lines.collect::<String>().into_bytes()
}

pub fn shell_word(word: impl AsRef<std::ffi::OsStr>) -> String {
    format!(
        "'{}'",
        word.as_ref().to_string_lossy().replace('\'', r"'\''")
    )
}
