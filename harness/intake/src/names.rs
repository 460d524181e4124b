//! Splits file names into their parts.

use std::path::Path;
use std::sync::LazyLock;

pub use grade_common::names::{decoded, plain_words};
use regex::Regex;
use unicode_normalization::UnicodeNormalization;

/// Joins each accent to its letter (Unicode NFC). macOS stores the two separately.
pub fn composed(name: &str) -> String {
    name.nfc().collect()
}

/// Returns the last part of a path, with composed accents.
pub fn file_name(path: &Path) -> String {
    composed(&grade_common::names::file_name(path))
}

/// Returns the last part of a path within a tree.
pub fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Returns a folder's name, without the `.git` of a bare repository.
pub fn folder_stem(name: &str) -> &str {
    let stem = name.strip_suffix(".git").filter(|stem| !stem.is_empty());
    stem.unwrap_or(name)
}

/// Compiles a pattern that is written in this crate.
pub fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

static ARCHIVE_EXTENSION: LazyLock<Regex> = LazyLock::new(|| {
    let rare = r"\.tar\.(z|lz|lz4|lzma)|\.(tlz|taz|cab|cpio)";
    pattern(&format!(
        r"(?i)({rare}|\.(zipx?|rar|7z|tar|tgz|tbz2?|txz|tzst|gz|bz2|xz|zst))+$"
    ))
});
/// Matches the ` (2)` that a browser adds to the name of a second download.
static COPY: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(.+?) ?\(([0-9]{1,9})\)$"));

/// A file stem, split from the copy number that a browser added to it.
pub struct Numbered<'a> {
    pub bare: &'a str,
    /// The copy number, which is 0 for the first download.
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

/// Returns a file's name without its extension; `.tar.gz` counts as one.
pub fn stem(name: &str) -> &str {
    let end = ARCHIVE_EXTENSION
        .find(name)
        .map(|extension| extension.start())
        .or_else(|| name.rfind('.'));
    end.map(|end| &name[..end])
        .filter(|stem| stem.contains(|character| character != '.'))
        .unwrap_or(name)
}

/// Returns a file's name without a browser's copy number.
pub fn without_copy_number(name: &str) -> String {
    let stem = stem(name);
    format!("{}{}", Numbered::of(stem).bare, &name[stem.len()..])
}

pub fn has_archive_extension(name: &str) -> bool {
    ARCHIVE_EXTENSION.is_match(name)
}

pub fn has_extension(name: &str, extensions: &[&str]) -> bool {
    name.rsplit_once('.').is_some_and(|(_, ending)| {
        extensions
            .iter()
            .any(|extension| extension.eq_ignore_ascii_case(ending))
    })
}

/// Returns the name of a submission: a folder's name, or a file's name without its extension.
pub fn submission_name(path: &Path) -> String {
    let name = file_name(path);
    if path.is_dir() {
        folder_stem(&name).to_owned()
    } else {
        stem(&name).to_owned()
    }
}

/// Lists the first few names, and says how many more there are.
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
