//! Guesses the purpose of a file from its name.

use crate::names::{self, has_extension};

const DOCUMENTS: &[&str] = &[
    "pdf", "ps", "txt", "md", "html", "htm", "doc", "docx", "odt", "rtf", "tex", "pages", "ppt",
    "pptx", "odp",
];
const DOCUMENT_NAMES: &[&str] = &["readme", "license", "licence", "notes", "todo"];
const MEDIA: &[&str] = &[
    "png", "jpg", "jpeg", "gif", "bmp", "svg", "heic", "webp", "tif", "tiff", "mp4", "mov", "mkv",
    "webm", "avi", "mp3",
];
const RECORDS: &[&str] = &[
    "csv", "tsv", "xls", "xlsx", "xlsm", "ods", "numbers", "toml", "json", "yml", "yaml", "xml",
    "ini", "db", "log", "lnk", "url", "tmp", "bak", "eml",
];
const TEST_DATA: &[&str] = &["in", "out", "src", "rc", "ans", "err", "expected"];

/// The purpose of a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FileKind {
    Document,
    /// A picture or a recording.
    Media,
    /// A table, a log or settings.
    Record,
    TestData,
    Archive,
    /// Any other file, which may be part of a program.
    Code,
}

impl FileKind {
    pub fn of(path: &str) -> Self {
        let name = names::last_part(path).to_lowercase();
        match name.as_str() {
            "cmakelists.txt" => Self::Code,
            name if names::has_archive_extension(name) => Self::Archive,
            name if has_extension(name, DOCUMENTS) || DOCUMENT_NAMES.contains(&name) => {
                Self::Document
            }
            name if has_extension(name, MEDIA) => Self::Media,
            name if has_extension(name, RECORDS) || name.starts_with('.') => Self::Record,
            name if has_extension(name, TEST_DATA) => Self::TestData,
            _ => Self::Code,
        }
    }

    /// Returns true if a file of this kind cannot be a hand-in by itself.
    pub fn is_stray(self) -> bool {
        matches!(self, Self::Document | Self::Media | Self::Record)
    }
}
