//! The parts of a file's name.

use std::path::Path;
use std::sync::LazyLock;

pub use grade_common::names::{decoded, file_name, plain_words};
use regex::Regex;

/// Compiles a pattern that is written in this crate.
pub fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

static ARCHIVE_EXTENSION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)(\.(zip|rar|7z|tar|tgz|tbz2?|txz|gz|bz2|xz))+$"));
/// A browser's ` (2)` on a second download.
static COPY: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(.+?) ?\(([0-9]{1,9})\)$"));

/// A stem, taken apart from the number that a browser gave to a second download.
pub struct Numbered<'a> {
    pub bare: &'a str,
    /// 0 for the first download.
    pub copy: u64,
}

impl<'a> Numbered<'a> {
    pub fn of(stem: &'a str) -> Self {
        let Some(parts) = COPY.captures(stem) else {
            return Self {
                bare: stem,
                copy: 0,
            };
        };
        let (_, [bare, number]) = parts.extract();
        Self {
            bare,
            copy: number.parse().unwrap_or_default(),
        }
    }
}

/// A file's name without its extension; `.tar.gz` counts as one.
pub fn stem(name: &str) -> &str {
    let end = ARCHIVE_EXTENSION
        .find(name)
        .map(|extension| extension.start())
        .or_else(|| name.rfind('.'));
    end.map(|end| &name[..end])
        .filter(|stem| stem.contains(|character| character != '.'))
        .unwrap_or(name)
}

pub fn claims_to_be_archive(name: &str) -> bool {
    ARCHIVE_EXTENSION.is_match(name)
}

pub fn has_extension(name: &str, extensions: &[&str]) -> bool {
    name.rsplit_once('.').is_some_and(|(_, ending)| {
        extensions
            .iter()
            .any(|extension| extension.eq_ignore_ascii_case(ending))
    })
}

/// A folder's name, or a file's without its extension.
pub fn submission_name(path: &Path) -> String {
    let name = file_name(path);
    if path.is_dir() {
        name
    } else {
        stem(&name).to_owned()
    }
}

/// The first few names, and how many more there are.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 4;
    let first = names
        .iter()
        .take(SHOWN)
        .map(AsRef::as_ref)
        .collect::<Vec<_>>()
        .join(", ");
    match names.len().saturating_sub(SHOWN) {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}
